#include "host/server/server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

#include "host/core/errors.h"
#include "host/core/version.h"
#include "host/jobs/backends.h"
#include "host/server/common/address.h"
#include "host/server/common/log.h"
#include "host/server/common/pem.h"
#include "host/server/common/refusal.h"
#include "host/server/job_service.h"
#include "host/server/live/live_service.h"
#include "host/server/workers/job_board.h"

namespace vigil::server {
namespace {

using namespace std::chrono_literals;

constexpr int kMaxMessageBytes = 4 << 20;
constexpr int kKeepaliveMs = 20000;

constexpr Metric kFreeDisk{"vigil_disk_free_bytes", "Free space where the data folder is."};
constexpr Metric kResident{"process_resident_memory_bytes", "Resident memory."};

// By full name, for health checks.
using Services = std::map<std::string, std::unique_ptr<grpc::Service>>;

Services make_services(const Facilities& facilities, Gate& gate, JobBoard& board) {
  Services services;
  services["vigil.v1.JobService"] = make_job_service(facilities, gate, board);
  services["vigil.v1.LiveService"] = make_live_service(facilities, gate);
  return services;
}

void require_safe_exposure(const Settings& settings) {
  const bool local = is_local_address(settings.listen, "--listen");
  const bool local_metrics =
      settings.metrics.empty() || is_local_address(settings.metrics, "--metrics");
  if (settings.tls_certificate.empty() != settings.tls_key.empty()) {
    throw InputError("--tls-cert and --tls-key belong together. Give both.");
  }
  if (settings.insecure) return;
  if (!local_metrics) {
    throw InputError(
        "--metrics {}: metrics have neither TLS nor tokens. Keep them on 127.0.0.1, "
        "or give --insecure.",
        settings.metrics);
  }
  if (local) return;
  if (settings.tls_certificate.empty()) {
    throw InputError(
        "--listen {}: other machines could reach this, so it needs TLS. Give "
        "--tls-cert and --tls-key, or --insecure.",
        settings.listen);
  }
  if (!Database::exists_in(settings.data) || !Tokens(settings.data).any_issued()) {
    throw InputError(
        "--listen {}: other machines could reach this, so it needs tokens. Run "
        "`vigil tokens create` first, or give --insecure.",
        settings.listen);
  }
}

std::shared_ptr<grpc::ServerCredentials> credentials_of(const Settings& settings) {
  if (settings.tls_certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back(
      {read_pem(settings.tls_key), read_pem(settings.tls_certificate)});
  return grpc::SslServerCredentials(options);
}

void set_up_process() {
  umask(S_IRWXG | S_IRWXO);
  // A closed log pipe or a file-size limit must fail one write, and not the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  gpr_set_log_function([](gpr_log_func_args* entry) {
    log_event("grpc", {{"message", entry->message}});
  });
  // Protobuf logs malformed requests, which their senders are told of anyway.
  google::protobuf::SetLogHandler(nullptr);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
}

std::unique_ptr<grpc::Server> start_listening(const Settings& settings, const Services& services,
                                              int& port) {
  grpc::ServerBuilder builder;
  builder.AddListeningPort(settings.listen, credentials_of(settings), &port);
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  // Otherwise a second server could bind the same port and take half the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Pings find clients that vanished without closing their connection.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kKeepaliveMs / 4);
  for (const auto& [name, service] : services) builder.RegisterService(service.get());
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) {
    throw InputError("--listen {}: cannot listen there. Check that the port is free{}.",
                     settings.listen,
                     settings.tls_key.empty() ? "" : " and that the key fits the certificate");
  }
  for (const auto& [name, service] : services)
    server->GetHealthCheckService()->SetServingStatus(name, true);
  return server;
}

double resident_memory_bytes() {
  double total_pages = 0;
  double resident_pages = 0;
  std::ifstream("/proc/self/statm") >> total_pages >> resident_pages;
  return resident_pages * getpagesize();
}

void keep_house_until(const std::function<bool()>& should_stop, JobBoard& board) {
  for (auto next_sweep = std::chrono::steady_clock::now(); !should_stop();) {
    if (std::chrono::steady_clock::now() >= next_sweep) {
      next_sweep += 1h;
      try {
        board.expire_uploads();
      } catch (const std::exception&) {
        log_event("sweep_failed", {{"code", name_of(failure_of(std::current_exception()).code)}});
      }
    }
    std::this_thread::sleep_for(20ms);
  }
}

}  // namespace

void serve(const Settings& settings, const std::function<void(const Addresses&)>& on_listening,
           const std::function<bool()>& should_stop) {
  set_up_process();
  require_safe_exposure(settings);
  const BackendChoice choice = choose_backend(settings.backend);
  DataFolder folder(settings.data, settings.min_free_bytes);
  Uploads uploads(folder, settings.max_upload_bytes);
  Metrics metrics;
  const Facilities facilities{settings, folder, uploads, metrics, *choice.backend};
  Gate gate(facilities);
  JobBoard board(facilities);
  const Services services = make_services(facilities, gate, board);
  int port = 0;
  const std::unique_ptr<grpc::Server> server = start_listening(settings, services, port);

  Addresses addresses{with_port(settings.listen, port)};
  // Scrapes read the board, so they must end before it does.
  const std::unique_ptr<Metrics, void (*)(Metrics*)> scrapes(&metrics,
                                                             [](Metrics* m) { m->stop(); });
  if (!settings.metrics.empty()) {
    addresses.metrics = metrics.expose(settings.metrics, [&] {
      board.refresh_gauges();
      metrics.set(kFreeDisk, static_cast<double>(folder.free_bytes()));
      metrics.set(kResident, resident_memory_bytes());
    });
  }
  log_event("listening", {{"address", addresses.service},
                          {"version", std::string(version())},
                          {"backend", choice.backend->name()},
                          {"tls", settings.tls_key.empty() ? "off" : "on"},
                          {"tokens", gate.tokens().any_issued() ? "on" : "off"}});
  on_listening(addresses);
  keep_house_until(should_stop, board);

  log_event("draining");
  server->GetHealthCheckService()->Shutdown();
  gate.close();
  board.drain();
  server->Shutdown(std::chrono::system_clock::now() + 500ms);
  log_event("stopped");
}

}  // namespace vigil::server
