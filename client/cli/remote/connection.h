// A server's calls as the command line needs them: tried again while the server is away, and with
// refusals as exceptions (InputError for those that the user can mend).
#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "client/cli/command.h"
#include "vigil/v1/service.pb.h"

namespace grpc {
class Channel;
class ClientContext;
class Status;
}  // namespace grpc

namespace vigil::cli {

// --server, and how to reach it.
std::vector<Flag> server_flags(const std::string& server_help);
// For a command that always needs a server.
std::vector<Flag> with_server(std::vector<Flag> flags);

// The file on this machine behind each of a job's input names.
using UploadPaths = std::map<std::string, std::filesystem::path>;

class Connection {
 public:
  // Fails at once if no server answers: patience is for a server that was there.
  explicit Connection(const Arguments& arguments);
  ~Connection();

  const std::string& address() const;

  // For other services' stubs. A context carries the token, and check() throws a refusal.
  std::shared_ptr<grpc::Channel> channel() const;
  std::unique_ptr<grpc::ClientContext> new_context() const;
  static void check(const grpc::Status& status);

  // Uploads those of the request's inputs that the server lacks.
  v1::Job submit(const v1::SubmitJobRequest& request, const UploadPaths& paths);
  v1::Job get(const std::string& id);
  v1::ListJobsResponse list(const v1::ListJobsRequest& request);
  // Returns the job when it has ended. Throws Cancelled on Ctrl-C, and leaves the job running.
  v1::Job watch(const std::string& id, const std::function<void(const v1::Job&)>& on_update);
  v1::Job cancel(const std::string& id);
  void remove(const std::string& id);
  v1::ListUploadsResponse list(const v1::ListUploadsRequest& request);
  void remove_upload(const std::string& sha256);
  v1::Usage usage();
  // Checked against its hash.
  std::string download(const std::string& id, const v1::Job::File& file);

 private:
  class Calls;
  std::unique_ptr<Calls> calls_;
};

}  // namespace vigil::cli
