#include "host/server/gate/gate.h"

#include <grpcpp/server_context.h>

#include <algorithm>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/server/common/log.h"
#include "host/server/common/refusal.h"

namespace vigil::server {
namespace {

constexpr std::chrono::milliseconds kTokenCheckInterval(20);
// A barred call that sends nothing cannot be told why, and is cut off after this long.
constexpr std::chrono::milliseconds kBarredCallGrace(1000);

constexpr Metric kCalls{"vigil_calls_total", "Calls answered."};
constexpr Metric kCallSeconds{"vigil_call_seconds", "From the start of a call to its end."};

// A status travels in a header, which clients limit to 8 KiB and where a byte can take three.
std::string fit_for_status(std::string message) {
  std::size_t end = 2000;
  if (message.size() <= end) return message;
  while ((message[end] & 0xC0) == 0x80) --end;
  return message.substr(0, end) + "...";
}

std::string bearer_token(const grpc::ServerContext& context) {
  constexpr std::string_view kScheme = "bearer ";
  const auto header = context.client_metadata().find("authorization");
  if (header == context.client_metadata().end()) return {};
  const std::string value(header->second.data(), header->second.size());
  return lower_case(value).starts_with(kScheme) ? value.substr(kScheme.size()) : std::string();
}

[[noreturn]] void refuse_token() {
  throw Refusal(
      Code::kUnauthenticated,
      "The token is missing, unknown, expired or revoked. Put a valid one in VIGIL_TOKEN.");
}

}  // namespace

void Call::check_token() const {
  if (is_barred_) refuse_token();
}

void Call::check_still_welcome() const {
  check_token();
  if (context_.IsCancelled()) throw Cancelled();
}

bool Call::is_welcome() const { return !is_barred_ && !context_.IsCancelled(); }

// Each open call holds a thread, so one group must not take them all.
class Gate::Seat {
 public:
  Seat(Gate& gate, const Actor& actor, grpc::ServerContext& context, const std::string& token_id)
      : gate_(gate) {
    const std::lock_guard lock(gate_.mutex_);
    const auto open = std::ranges::count(gate_.open_calls_, actor.group, &Call::group);
    if (open >= gate_.facilities_.settings.max_open_calls) {
      throw Refusal(Code::kUnavailable, "Your group has {} calls open. Try again later.", open);
    }
    call = gate_.open_calls_.emplace(gate_.open_calls_.end(), actor, context, token_id);
  }
  ~Seat() {
    const std::lock_guard lock(gate_.mutex_);
    gate_.open_calls_.erase(call);
  }
  Seat(const Seat&) = delete;
  Seat& operator=(const Seat&) = delete;

  std::list<Call>::iterator call;

 private:
  Gate& gate_;
};

Gate::Gate(const Facilities& facilities)
    : facilities_(facilities),
      tokens_(facilities.settings.data),
      ticker_(kTokenCheckInterval, [this] { bar_lapsed_tokens(); }) {}

std::optional<TokenRecord> Gate::token_of(const grpc::ServerContext& context) {
  std::optional<TokenRecord> token = tokens_.find(bearer_token(context));
  if (token ? token->state != TokenRecord::State::kValid : tokens_.any_issued()) refuse_token();
  return token;
}

void Gate::bar_lapsed_tokens() {
  std::map<std::string, bool> has_lapsed;
  std::unique_lock lock(mutex_);
  for (const Call& call : open_calls_) has_lapsed[call.token_id_] = false;
  lock.unlock();
  try {
    for (auto& [id, lapsed] : has_lapsed) {
      const std::optional<TokenRecord> token = tokens_.find_id(id);
      lapsed = token ? token->state != TokenRecord::State::kValid : tokens_.any_issued();
    }
  } catch (const StorageError&) {
    return;
  }
  const auto now = std::chrono::steady_clock::now();
  lock.lock();
  for (Call& call : open_calls_) {
    if (!has_lapsed[call.token_id_]) continue;
    if (!call.is_barred_.exchange(true)) call.barred_at_ = now;
    if (now - call.barred_at_ > kBarredCallGrace) call.context_.TryCancel();
  }
}

grpc::Status Gate::serve(grpc::ServerContext& context, const std::string& method, Access access,
                         const std::function<void(const Call&)>& handler) {
  const auto start = std::chrono::steady_clock::now();
  Actor actor{.peer = context.peer()};
  Failure failure;
  try {
    if (closed_) throw Refusal(Code::kUnavailable, "The server is stopping. Try again later.");
    const TokenRecord token = token_of(context).value_or(TokenRecord{.group = kDefaultGroup});
    actor.who = token.id.empty() ? "anyone" : "token:" + token.id;
    actor.group = token.group;
    if (token.read_only && access == Access::kWrite) {
      throw Refusal(Code::kPermissionDenied,
                    "The token is read-only: it lists and fetches. Use another for this.");
    }
    const Seat seat(*this, actor, context, token.id);
    handler(*seat.call);
  } catch (...) {
    failure = failure_of(std::current_exception());
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  const std::string code = name_of(failure.code);
  log_event("call", {{"method", method},
                     {"who", actor.who},
                     {"group", actor.group},
                     {"peer", actor.peer},
                     {"code", code},
                     {"seconds", taken.count()}});
  facilities_.metrics.count(kCalls, {{"method", method}, {"code", code}});
  facilities_.metrics.observe_seconds(kCallSeconds, taken.count(), {{"method", method}});
  return {static_cast<grpc::StatusCode>(failure.code), fit_for_status(failure.message)};
}

}  // namespace vigil::server
