// What every call of every service goes through: its token, its share of the server's threads,
// its status, its log line and its metrics.
#pragma once

#include <atomic>
#include <functional>
#include <list>
#include <mutex>
#include <string>

#include "host/server/common/ticker.h"
#include "host/server/gate/tokens.h"
#include "host/server/store/facilities.h"

namespace grpc {
class ServerContext;
class Status;
}  // namespace grpc

namespace vigil::server {

enum class Access { kRead, kWrite };

// An open call, and who made it.
class Call : public Actor {
 public:
  Call(const Actor& actor, grpc::ServerContext& context, std::string token_id)
      : Actor(actor), context_(context), token_id_(std::move(token_id)) {}

  // For streams to call at each message: they cost next to nothing. The first throws if the
  // caller's token has stopped being valid, and the second also if the caller has gone.
  void check_token() const;
  void check_still_welcome() const;
  bool is_welcome() const;

 private:
  friend class Gate;

  grpc::ServerContext& context_;
  const std::string token_id_;  // empty on a server without tokens
  std::atomic<bool> is_barred_ = false;
  std::chrono::steady_clock::time_point barred_at_;
};

class Gate {
 public:
  explicit Gate(const Facilities& facilities);

  // Runs `handler` if the caller may, and turns what it throws into the status.
  grpc::Status serve(grpc::ServerContext& context, const std::string& method, Access access,
                     const std::function<void(const Call&)>& handler);

  // From now on, new calls get UNAVAILABLE.
  void close() { closed_ = true; }
  Tokens& tokens() { return tokens_; }

 private:
  class Seat;

  // Without a record on a server that has no tokens.
  std::optional<TokenRecord> token_of(const grpc::ServerContext& context);
  void bar_lapsed_tokens();

  const Facilities& facilities_;
  Tokens tokens_;
  std::atomic<bool> closed_ = false;
  std::mutex mutex_;
  std::list<Call> open_calls_;
  Ticker ticker_;
};

}  // namespace vigil::server
