#include "client/cli/remote/live_connection.h"

#include <deque>

#include <grpcpp/channel.h>
#include "host/core/atomic_file.h"
#include "host/core/errors.h"
#include "host/jobs/result_files.h"
#include "vigil/v1/live_service.grpc.pb.h"

namespace vigil::cli {
namespace {

class RemoteLink : public LiveLink {
 public:
  explicit RemoteLink(const Connection& server)
      : stub_(v1::LiveService::NewStub(server.channel())), context_(server.new_context()) {}
  ~RemoteLink() override { context_->TryCancel(); }

  void start(const v1::LiveStart& start, v1::LiveResponse& response) override {
    call_ = stub_->Stream(context_.get());
    v1::LiveRequest request;
    *request.mutable_start() = start;
    send(request, response);
  }

  void send(const v1::LiveRequest& request, v1::LiveResponse& response) override {
    call_->Write(request);
    receive(response);
  }

  void finish(v1::LiveResponse& response) override {
    call_->WritesDone();
    receive(response);
    Connection::check(call_->Finish());
    if (response.summary().classes_size() != 2)
      throw std::runtime_error("The server sent no summary.");
  }

 private:
  void receive(v1::LiveResponse& response) {
    if (call_->Read(&response)) return;
    Connection::check(call_->Finish());
    throw std::runtime_error("The server ended the stream early.");
  }

  const std::unique_ptr<v1::LiveService::Stub> stub_;
  const std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::LiveRequest, v1::LiveResponse>> call_;
};

}  // namespace

std::unique_ptr<LiveLink> open_live_link(const Connection& server) {
  return std::make_unique<RemoteLink>(server);
}

v1::ListRunsResponse list_runs(const Connection& server) {
  v1::ListRunsResponse listed;
  Connection::check(
      v1::LiveService::Stub(server.channel()).ListRuns(server.new_context().get(), {}, &listed));
  return listed;
}

void fetch_run(const Connection& server, const std::string& id,
               const std::filesystem::path& folder) {
  const v1::ListRunsResponse listed = list_runs(server);
  const auto run = std::ranges::find(listed.runs(), id, &v1::ListRunsResponse::Run::run_id);
  if (run == listed.runs().end())
    throw InputError("Your group has no run {}. `vigil runs list` shows those it has.", id);
  v1::LiveService::Stub stub(server.channel());
  v1::DownloadRunRequest request;
  request.set_run_id(id);
  std::filesystem::create_directories(folder);
  std::deque<AtomicFile> files;
  for (const std::string& name : run->files()) {
    require_inside_folder(name);
    request.set_name(name);
    AtomicFile& file = files.emplace_back(folder / name);
    const auto context = server.new_context();
    const auto pieces = stub.DownloadRun(context.get(), request);
    for (v1::DownloadResponse piece; pieces->Read(&piece);) file.append(piece.data());
    Connection::check(pieces->Finish());
    file.flush();
  }
  for (AtomicFile& file : files) file.commit();
}

void delete_run(const Connection& server, const std::string& id) {
  v1::DeleteRunRequest request;
  request.set_run_id(id);
  v1::DeleteRunResponse deleted;
  Connection::check(v1::LiveService::Stub(server.channel())
                        .DeleteRun(server.new_context().get(), request, &deleted));
}

}  // namespace vigil::cli
