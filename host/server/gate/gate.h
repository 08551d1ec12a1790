// What every call of every service goes through: its token, its share of the server's threads,
// its status, its log line and its metrics.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <mutex>
#include <string>

#include "host/server/gate/tokens.h"
#include "host/server/store/facilities.h"

namespace grpc {
class ServerContext;
class Status;
}  // namespace grpc

namespace vigil::server {

class Gate {
 public:
  explicit Gate(const Facilities& facilities);

  // Runs `handler` with the caller's group, and turns what it throws into the status.
  grpc::Status serve(grpc::ServerContext& context, const std::string& method,
                     const std::function<void(const std::string& group)>& handler);

  // For streams to call now and then. Throws if the caller has gone or its token was revoked.
  void check_still_welcome(grpc::ServerContext& context);

  // From now on, new calls get UNAVAILABLE.
  void close() { closed_ = true; }
  Tokens& tokens() { return tokens_; }

 private:
  class Seat;

  std::string group_of(const grpc::ServerContext& context);

  const Facilities& facilities_;
  Tokens tokens_;
  std::atomic<bool> closed_ = false;
  std::mutex mutex_;
  std::map<std::string, int> open_calls_;
};

}  // namespace vigil::server
