#include "host/server/housekeeping.h"

#include "host/server/common/log.h"
#include "host/server/common/refusal.h"
#include "host/server/gate/listener.h"
#include "host/server/scheduling/job_board.h"
#include "host/server/store/reserve.h"
#include "host/server/store/retention.h"

namespace vigil::server {
namespace {

constexpr double kOftenS = 0.25;
constexpr double kRetryChoreS = 10;

constexpr Metric kHealthy{"vigil_healthy", "1 if this part of the server is well, and else 0."};

}  // namespace

Housekeeping::Housekeeping(const Facilities& facilities, JobBoard& board, const Listener& listener,
                           SetHealth set_health)
    : facilities_(facilities), listener_(listener), set_health_(std::move(set_health)) {
  Store& store = facilities.store;
  chores_ = {
      {"usage", 5, [&] { store.quotas.flush(); }},
      {"audit", 1, [&] { store.audit.sync(); }},
      {"reserve", 1, [&] { restore_reserve(store.folder.root()); }},
      {"quotas", kOftenS, [&] { store.quotas.refresh(); }},
      {"jobs", kOftenS, [&] { board.review(); }},
      {"health", kOftenS, [this] { check_health(); }},
      {"retention", std::max(kOftenS, sweep_interval_s(facilities.settings.retention)),
       [&] { board.remove_expired(); }},
  };
  restore_reserve(store.folder.root());
  check_health();
}

void Housekeeping::attempt(Chore& chore) {
  try {
    chore.work();
    chore.failed = false;
  } catch (const std::exception&) {
    if (std::exchange(chore.failed, true)) return;
    log_event("chore_failed", {{"chore", chore.name},
                               {"code", name_of(failure_of(std::current_exception()).code)}});
  }
}

void Housekeeping::do_chores() {
  using Clock = std::chrono::steady_clock;
  for (Chore& chore : chores_) {
    if (Clock::now() < chore.due) continue;
    attempt(chore);
    const std::chrono::duration<double> pause(
        chore.failed ? std::min(chore.interval_s, kRetryChoreS) : chore.interval_s);
    chore.due = Clock::now() + std::chrono::duration_cast<Clock::duration>(pause);
  }
}

void Housekeeping::close() {
  Chore last{"usage", 0, [&] { facilities_.store.quotas.flush(); }};
  attempt(last);
  facilities_.store.audit.sync();
}

void Housekeeping::check_health() {
  std::map<std::string, bool> health{{"workers", facilities_.workers.check_health()},
                                     {"listener", listener_.is_healthy()},
                                     {"disk", facilities_.store.folder.has_room(0)}};
  if (health == health_) return;
  bool all_is_well = true;
  for (const auto& [part, is_well] : health) {
    all_is_well = all_is_well && is_well;
    set_health_(part, is_well);
    facilities_.metrics.set(kHealthy, is_well, {{"part", part}});
    if (is_well == (!health_.contains(part) || health_[part])) continue;
    log_event("health", {{"part", part}, {"state", is_well ? "SERVING" : "NOT_SERVING"}});
  }
  for (const char* service : {"", "vigil.v1.JobService", "vigil.v1.LiveService"}) {
    set_health_(service, all_is_well);
  }
  health_ = std::move(health);
}

}  // namespace vigil::server
