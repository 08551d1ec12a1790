#include "host/server/server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

#include "host/core/errors.h"
#include "host/core/version.h"
#include "host/server/common/address.h"
#include "host/server/common/log.h"
#include "host/server/gate/listener.h"
#include "host/server/gate/tls.h"
#include "host/server/housekeeping.h"
#include "host/server/job_service.h"
#include "host/server/live/live_service.h"
#include "host/server/scheduling/job_board.h"

namespace vigil::server {
namespace {

using namespace std::chrono_literals;

constexpr int kMaxMessageBytes = 4 << 20;
constexpr int kKeepaliveMs = 20000;

constexpr Metric kFreeDisk{"vigil_disk_free_bytes", "Free space where the data folder is."};
constexpr Metric kResident{"process_resident_memory_bytes",
                           "Resident memory, without the workers."};

std::atomic<bool> hangup_seen = false;

using Services = std::vector<std::unique_ptr<grpc::Service>>;

Services make_services(const Facilities& facilities, Gate& gate, JobBoard& board) {
  Services services;
  services.push_back(make_job_service(facilities, gate, board));
  services.push_back(make_live_service(facilities, gate));
  return services;
}

void require_safe_exposure(const Settings& settings) {
  const bool local = is_local_address(settings.listen, "--listen");
  const bool local_metrics =
      settings.metrics.empty() || is_local_address(settings.metrics, "--metrics");
  if (settings.tls.certificate.empty() != settings.tls.key.empty()) {
    throw InputError("--tls-cert and --tls-key belong together. Give both.");
  }
  if (!settings.tls.client_authority.empty() && settings.tls.key.empty()) {
    throw InputError("--tls-client-ca needs TLS. Give --tls-cert and --tls-key.");
  }
  if (settings.insecure) return;
  if (!local_metrics) {
    throw InputError(
        "--metrics {}: metrics have neither TLS nor tokens. Keep them on 127.0.0.1, "
        "or give --insecure.",
        settings.metrics);
  }
  if (local) return;
  if (settings.tls.certificate.empty()) {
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

void set_up_process() {
  umask(S_IRWXG | S_IRWXO);
  // A closed log pipe or a file-size limit must fail one write, and not the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGHUP, [](int) { hangup_seen = true; });
  // Whoever started the server may have left this ignored, and then no worker's end could be read.
  std::signal(SIGCHLD, SIG_DFL);
  rlimit descriptors{};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  descriptors.rlim_cur = descriptors.rlim_max;
  setrlimit(RLIMIT_NOFILE, &descriptors);
  gpr_set_log_function([](gpr_log_func_args* entry) {
    log_event("grpc", {{"message", entry->message}});
  });
  // Protobuf logs malformed requests, which their senders are told of anyway.
  google::protobuf::SetLogHandler(nullptr);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
}

using Acceptor = grpc::experimental::ExternalConnectionAcceptor;

struct Rpc {
  std::unique_ptr<Acceptor> acceptor;
  std::unique_ptr<grpc::Server> server;
};

Rpc start_rpc(const Tls& tls, const Services& services) {
  using Connections = grpc::ServerBuilder::experimental_type::ExternalConnectionType;
  grpc::ServerBuilder builder;
  Rpc rpc{builder.experimental().AddExternalConnectionAcceptor(Connections::FROM_FD,
                                                               tls.credentials())};
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  // Pings find clients that vanished without closing their connection.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kKeepaliveMs / 4);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kKeepaliveMs);
  for (const auto& service : services) builder.RegisterService(service.get());
  rpc.server = builder.BuildAndStart();
  if (!rpc.server) throw InputError("gRPC does not start. Check the certificates, if any.");
  return rpc;
}

double resident_memory_bytes() {
  double total_pages = 0;
  double resident_pages = 0;
  std::ifstream("/proc/self/statm") >> total_pages >> resident_pages;
  return resident_pages * getpagesize();
}

void refresh_gauges(const Facilities& facilities, JobBoard& board) {
  board.refresh_gauges();
  facilities.workers.refresh_gauges();
  facilities.metrics.set(kFreeDisk, static_cast<double>(facilities.store.folder.free_bytes()));
  facilities.metrics.set(kResident, resident_memory_bytes());
}

void log_start(const Facilities& facilities, const std::string& address, Gate& gate) {
  const auto on_if = [](bool is_on) { return is_on ? "on" : "off"; };
  const v1::WorkerReply::Greeting& facts = facilities.workers.facts();
  log_event("listening", {{"address", address},
                          {"version", std::string(version())},
                          {"backend", facts.backend()},
                          {"tls", on_if(!facilities.settings.tls.key.empty())},
                          {"tokens", on_if(gate.tokens().any_issued())},
                          {"landlock", on_if(facts.files_confined())},
                          {"seccomp", on_if(facts.calls_confined())}});
}

void reload(Tls& tls) {
  try {
    tls.reload();
    log_event("reloaded");
  } catch (const InputError& error) {
    // It names only the operator's own files.
    log_event("reload_failed", {{"message", error.what()}});
  }
}

void serve_with(const Facilities& facilities, Tls& tls, Listener& listener,
                const std::function<void(const Addresses&)>& on_listening,
                const std::function<bool()>& should_stop) {
  Gate gate(facilities);
  JobBoard board(facilities);
  const Services services = make_services(facilities, gate, board);
  const Rpc rpc = start_rpc(tls, services);
  Housekeeping housekeeping(facilities, board, listener, [&](const std::string& name, bool serves) {
    rpc.server->GetHealthCheckService()->SetServingStatus(name, serves);
  });
  // Connections and scrapes use all of the above, so they must end first.
  const std::unique_ptr<Listener, void (*)(Listener*)> accepting(&listener,
                                                                 [](Listener* l) { l->stop(); });
  const std::unique_ptr<Metrics, void (*)(Metrics*)> scrapes(&facilities.metrics,
                                                             [](Metrics* m) { m->stop(); });
  listener.start([&](int listening, int connection) {
    Acceptor::NewConnectionParameters handed{listening, connection};
    rpc.acceptor->HandleNewConnection(&handed);
  });
  Addresses addresses{listener.address()};
  if (const std::string& address = facilities.settings.metrics; !address.empty()) {
    addresses.metrics =
        facilities.metrics.expose(address, [&] { refresh_gauges(facilities, board); });
  }
  log_start(facilities, addresses.service, gate);
  on_listening(addresses);
  while (!should_stop()) {
    if (hangup_seen.exchange(false)) reload(tls);
    housekeeping.do_chores();
    std::this_thread::sleep_for(20ms);
  }

  log_event("draining");
  rpc.server->GetHealthCheckService()->Shutdown();
  gate.close();
  board.drain();
  listener.stop();
  rpc.server->Shutdown(std::chrono::system_clock::now() + 500ms);
  housekeeping.close();
  log_event("stopped");
}

}  // namespace

void serve(const Settings& settings, const std::function<void(const Addresses&)>& on_listening,
           const std::function<bool()>& should_stop) {
  set_up_process();
  require_safe_exposure(settings);
  Tls tls(settings.tls);
  Store store(settings);
  store.folder.claim();
  store.sweep_up();
  Listener listener(settings.listen);
  Metrics metrics;
  Workers workers(settings, store, metrics);
  serve_with({settings, store, metrics, workers}, tls, listener, on_listening, should_stop);
}

}  // namespace vigil::server
