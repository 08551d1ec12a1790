#include "host/server/gate/gate.h"

#include <grpcpp/server_context.h>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/server/common/log.h"
#include "host/server/common/refusal.h"

namespace vigil::server {
namespace {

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

}  // namespace

// Each open call holds a thread, so one group must not take them all.
class Gate::Seat {
 public:
  Seat(Gate& gate, const std::string& group) : gate_(gate) {
    const std::lock_guard lock(gate_.mutex_);
    open_ = &gate_.open_calls_[group];
    if (*open_ >= gate_.facilities_.settings.max_open_calls) {
      throw Refusal(Code::kUnavailable, "Your group has {} calls open. Try again later.", *open_);
    }
    ++*open_;
  }
  ~Seat() {
    const std::lock_guard lock(gate_.mutex_);
    --*open_;
  }
  Seat(const Seat&) = delete;
  Seat& operator=(const Seat&) = delete;

 private:
  Gate& gate_;
  int* open_ = nullptr;
};

Gate::Gate(const Facilities& facilities)
    : facilities_(facilities), tokens_(facilities.settings.data) {}

std::string Gate::group_of(const grpc::ServerContext& context) {
  if (!tokens_.any_issued()) return kDefaultGroup;
  if (const auto group = tokens_.group_of(bearer_token(context))) return *group;
  throw Refusal(Code::kUnauthenticated,
                "The token is missing, unknown or revoked. Put a valid one in VIGIL_TOKEN.");
}

void Gate::check_still_welcome(grpc::ServerContext& context) {
  if (context.IsCancelled()) throw Cancelled();
  group_of(context);
}

grpc::Status Gate::serve(grpc::ServerContext& context, const std::string& method,
                         const std::function<void(const std::string& group)>& handler) {
  const auto start = std::chrono::steady_clock::now();
  std::string group;
  Failure failure;
  try {
    if (closed_) throw Refusal(Code::kUnavailable, "The server is stopping. Try again later.");
    group = group_of(context);
    const Seat seat(*this, group);
    handler(group);
  } catch (...) {
    failure = failure_of(std::current_exception());
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  const std::string code = name_of(failure.code);
  log_event("call", {{"method", method},
                     {"group", group},
                     {"peer", context.peer()},
                     {"code", code},
                     {"seconds", taken.count()}});
  facilities_.metrics.count(kCalls, {{"method", method}, {"code", code}});
  facilities_.metrics.observe_seconds(kCallSeconds, taken.count(), {{"method", method}});
  return {static_cast<grpc::StatusCode>(failure.code), fit_for_status(failure.message)};
}

}  // namespace vigil::server
