#include "client/cli/remote/connection.h"

#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <fstream>
#include <set>
#include <thread>

#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/inputs.h"
#include "host/core/sha256.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/server/common/address.h"
#include "host/server/common/pem.h"
#include "vigil/v1/service.grpc.pb.h"

namespace vigil::cli {
namespace {

using namespace std::chrono_literals;
using grpc::ClientContext;
using grpc::Status;
using Stub = v1::JobService::Stub;

constexpr std::size_t kUploadPieceBytes = 1 << 20;
constexpr int kMaxReplyBytes = 256 << 20;
constexpr auto kCallDeadline = 60s;

std::string from_environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

// Never a flag's value, which other users of the machine can read.
std::string token_of(const Arguments& arguments) {
  std::string token = from_environment("VIGIL_TOKEN");
  if (arguments.has("token-file")) {
    std::array<char, 1024> line{};
    std::ifstream(Inputs().locate(arguments.text("token-file"))).getline(line.data(), line.size());
    token = line.data();
  }
  token = std::string(trim(token));
  if (std::ranges::all_of(token, [](char c) { return c > ' ' && c <= '~'; })) return token;
  throw InputError(
      "The token holds spaces or odd characters. Give it as `vigil tokens create` printed it.");
}

std::shared_ptr<grpc::Channel> open_channel(const std::string& address,
                                            const Arguments& arguments) {
  const bool local = server::is_local_address(address, "--server");
  const std::string authority = arguments.text("tls-ca", from_environment("VIGIL_TLS_CA"));
  const std::string certificate = arguments.text("tls-cert", from_environment("VIGIL_TLS_CERT"));
  const std::string key = arguments.text("tls-key", from_environment("VIGIL_TLS_KEY"));
  if (certificate.empty() != key.empty()) {
    throw InputError("--tls-cert and --tls-key belong together. Give both.");
  }
  const bool plain = arguments.has("insecure") || (local && authority.empty());
  grpc::SslCredentialsOptions tls;
  if (!plain && !authority.empty()) tls.pem_root_certs = server::read_pem(authority);
  if (!plain && !key.empty()) {
    tls.pem_cert_chain = server::read_pem(certificate);
    tls.pem_private_key = server::read_pem(key);
  }
  grpc::ChannelArguments options;
  options.SetMaxReceiveMessageSize(kMaxReplyBytes);
  options.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  options.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  options.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20000);
  options.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  if (local) options.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(
      address, plain ? grpc::InsecureChannelCredentials() : grpc::SslCredentials(tls), options);
}

// A server that stops cancels the streams that are still open.
bool is_passing(const Status& status) {
  return status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::CANCELLED ||
         status.error_code() == grpc::DEADLINE_EXCEEDED;
}

// Anything but gRPC's own failure to connect comes from a server that is there, and busy.
bool is_busy(const Status& status) {
  return status.error_code() == grpc::UNAVAILABLE && status.error_message().ends_with("later.");
}

void require_ok(const Status& status, const std::string& prefix = {}) {
  static const std::set kUsersFault{grpc::INVALID_ARGUMENT, grpc::NOT_FOUND,
                                    grpc::ALREADY_EXISTS,   grpc::FAILED_PRECONDITION,
                                    grpc::UNAUTHENTICATED,  grpc::PERMISSION_DENIED};
  if (status.ok()) return;
  if (status.error_code() == grpc::UNIMPLEMENTED) {
    throw std::runtime_error("The server is too old for this command. Have it updated.");
  }
  if (kUsersFault.contains(status.error_code()))
    throw InputError("{}{}", prefix, status.error_message());
  throw std::runtime_error(prefix + status.error_message());
}

}  // namespace

class Connection::Calls {
 public:
  template <class Request, class Reply>
  using Method = Status (Stub::*)(ClientContext*, const Request&, Reply*);

  explicit Calls(const Arguments& arguments)
      : address(arguments.text("server", from_environment("VIGIL_SERVER"))),
        token_(token_of(arguments)),
        patience_(arguments.number("patience", 600, 0, 1e7)) {
    if (address.empty()) throw InputError("No server is named. Give --server HOST:PORT.");
    // The status says all that gRPC's own log lines would.
    gpr_set_log_function([](gpr_log_func_args*) {});
    channel = open_channel(address, arguments);
    stub = v1::JobService::NewStub(channel);
    v1::ServerInfo info;
    const Status status = once(&Stub::GetServerInfo, v1::GetServerInfoRequest(), info);
    if (is_busy(status)) return;
    if (!is_passing(status)) {
      require_ok(status);
      return;
    }
    throw std::runtime_error(
        fmt::format("{}: no server answers ({}). Check the address, --tls-ca if the server uses "
                    "TLS, and --tls-cert if it asks for one.",
                    address, status.error_message()));
  }

  std::unique_ptr<ClientContext> new_context() const {
    auto context = std::make_unique<ClientContext>();
    if (!token_.empty()) context->AddMetadata("authorization", "Bearer " + token_);
    return context;
  }

  template <class Request, class Reply>
  Status once(Method<Request, Reply> method, const Request& request, Reply& reply) const {
    const auto context = new_context();
    context->set_deadline(std::chrono::system_clock::now() + kCallDeadline);
    return (*stub.*method)(context.get(), request, &reply);
  }

  // Patience runs from the last time that the server was heard from.
  Status persist(const std::function<Status()>& attempt) {
    note_contact();
    for (auto pause = 50ms;; pause = std::min(2 * pause, 1000ms)) {
      Status status = attempt();
      if (status.ok() || !is_passing(status)) return status;
      if (interrupted()) throw Cancelled();
      if (std::chrono::steady_clock::now() - last_contact_ >= patience_) {
        throw std::runtime_error(fmt::format(
            "{}: gave up after {:g} s ({}). Accepted jobs are kept: see `vigil jobs list`.",
            address, patience_.count(), status.error_message()));
      }
      if (!std::exchange(told_of_wait_, true))
        print_note(fmt::format("Waiting for {} ({})", address, status.error_message()));
      std::this_thread::sleep_for(pause);
    }
  }

  void note_contact() {
    last_contact_ = std::chrono::steady_clock::now();
    told_of_wait_ = false;
  }

  template <class Request, class Reply>
  Reply call(Method<Request, Reply> method, const Request& request) {
    Reply reply;
    require_ok(persist([&] { return once(method, request, reply); }));
    return reply;
  }

  // Gives `take` each message of a stream, until it ends or the user presses Ctrl-C.
  template <class Reply, class Take>
  Status read_all(ClientContext& context, grpc::ClientReader<Reply>& stream, Take take) {
    for (Reply reply; stream.Read(&reply);) {
      note_contact();
      take(reply);
      if (interrupted()) context.TryCancel();
    }
    return stream.Finish();
  }

  Status upload_once(const std::filesystem::path& path, const std::string& sha256) {
    std::ifstream file(path, std::ios::binary);
    ProgressBar bar("upload");
    const auto context = new_context();
    v1::UploadResponse reply;
    const auto stream = stub->Upload(context.get(), &reply);
    v1::UploadRequest piece;
    piece.set_sha256(sha256);
    piece.set_size_bytes(static_cast<std::int64_t>(std::filesystem::file_size(path)));
    std::string& data = *piece.mutable_data();
    double sent_bytes = 0;
    while (file) {
      data.resize(kUploadPieceBytes);
      data.resize(file.read(data.data(), std::ssize(data)).gcount());
      if (interrupted()) context->TryCancel();
      if (!stream->Write(piece)) break;
      bar.show((sent_bytes += data.size()) / std::max<double>(1, piece.size_bytes()));
    }
    stream->WritesDone();
    Status status = stream->Finish();
    // The server was there until the upload broke, however long that took.
    if (sent_bytes > 0 && !is_busy(status)) note_contact();
    return status;
  }

  void upload_missing(const v1::SubmitJobRequest& request, const UploadPaths& paths) {
    std::map<std::string, std::string> name_of;
    v1::FindMissingUploadsRequest asked;
    for (const auto& [name, sha256] : request.inputs()) {
      if (name_of.emplace(sha256, name).second) asked.add_sha256(sha256);
    }
    const v1::FindMissingUploadsResponse missing = call(&Stub::FindMissingUploads, asked);
    for (const std::string& sha256 : missing.sha256()) {
      const std::string& name = name_of.at(sha256);
      require_ok(persist([&] { return upload_once(paths.at(name), sha256); }), name + ": ");
    }
  }

  const std::string address;
  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<Stub> stub;

 private:
  const std::string token_;
  const std::chrono::duration<double> patience_;
  std::chrono::steady_clock::time_point last_contact_;
  bool told_of_wait_ = false;
};

namespace {

template <class Request>
Request about_job(const std::string& id) {
  Request request;
  request.set_job_id(to_utf8(id));
  return request;
}

}  // namespace

std::vector<Flag> server_flags(const std::string& server_help) {
  return {{"server", "ADDRESS", server_help},
          {"token-file", "FILE",
           "A file that holds the server's token. Default: the token in VIGIL_TOKEN."},
          {"tls-ca", "FILE",
           "The certificate that vouches for the server. Default: VIGIL_TLS_CA, or the system's."},
          {"tls-cert", "FILE",
           "Your certificate, for a server that asks for one. Default: VIGIL_TLS_CERT."},
          {"tls-key", "FILE", "Its private key. Default: VIGIL_TLS_KEY."},
          {"insecure", "", "Do without TLS, even to another machine."},
          {"patience", "SECONDS",
           "How long to wait for a server that restarts or is busy. Default: 600."}};
}

std::vector<Flag> with_server(std::vector<Flag> flags) {
  append(flags, server_flags("The server: HOST:PORT or unix:PATH. Default: VIGIL_SERVER."));
  return flags;
}

Connection::Connection(const Arguments& arguments) : calls_(std::make_unique<Calls>(arguments)) {}

Connection::~Connection() = default;

const std::string& Connection::address() const { return calls_->address; }

std::shared_ptr<grpc::Channel> Connection::channel() const { return calls_->channel; }

std::unique_ptr<ClientContext> Connection::new_context() const { return calls_->new_context(); }

void Connection::check(const Status& status) { require_ok(status); }

v1::Job Connection::submit(const v1::SubmitJobRequest& request, const UploadPaths& paths) {
  v1::Job job;
  Status status;
  // A colleague who deletes a job can take an upload away before this job claims it.
  for (int attempt = 0; attempt < 5; ++attempt) {
    calls_->upload_missing(request, paths);
    status = calls_->persist([&] { return calls_->once(&Stub::SubmitJob, request, job); });
    if (status.error_code() != grpc::FAILED_PRECONDITION) break;
  }
  require_ok(status);
  return job;
}

v1::Job Connection::get(const std::string& id) {
  return calls_->call(&Stub::GetJob, about_job<v1::GetJobRequest>(id));
}

v1::ListJobsResponse Connection::list(const v1::ListJobsRequest& request) {
  return calls_->call(&Stub::ListJobs, request);
}

v1::Job Connection::cancel(const std::string& id) {
  return calls_->call(&Stub::CancelJob, about_job<v1::CancelJobRequest>(id));
}

void Connection::remove(const std::string& id) {
  calls_->call(&Stub::DeleteJob, about_job<v1::DeleteJobRequest>(id));
}

v1::ListUploadsResponse Connection::list(const v1::ListUploadsRequest& request) {
  return calls_->call(&Stub::ListUploads, request);
}

void Connection::remove_upload(const std::string& sha256) {
  v1::DeleteUploadRequest request;
  request.set_sha256(sha256);
  calls_->call(&Stub::DeleteUpload, request);
}

v1::Usage Connection::usage() { return calls_->call(&Stub::GetUsage, v1::GetUsageRequest()); }

v1::Job Connection::watch(const std::string& id,
                          const std::function<void(const v1::Job&)>& on_update) {
  v1::Job job;
  require_ok(calls_->persist([&] {
    const auto context = calls_->new_context();
    const auto stream = calls_->stub->WatchJob(context.get(), about_job<v1::WatchJobRequest>(id));
    return calls_->read_all(*context, *stream,
                            [&](const v1::Job& update) { on_update(job = update); });
  }));
  return job;
}

std::string Connection::download(const std::string& id, const v1::Job::File& file) {
  auto request = about_job<v1::DownloadRequest>(id);
  request.set_name(file.name());
  std::string bytes;
  require_ok(calls_->persist([&] {
    request.set_offset_bytes(std::ssize(bytes));
    const auto context = calls_->new_context();
    const auto stream = calls_->stub->Download(context.get(), request);
    return calls_->read_all(*context, *stream, [&](const auto& piece) { bytes += piece.data(); });
  }));
  if (sha256_of_bytes(bytes) == file.sha256()) return bytes;
  throw std::runtime_error(file.name() + ": the server's copy is damaged. Run the job again.");
}

}  // namespace vigil::cli
