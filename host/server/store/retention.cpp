#include "host/server/store/retention.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <cmath>

#include "host/server/common/refusal.h"
#include "host/server/common/stamps.h"

namespace vigil::server {
namespace {

constexpr double kUnnamedUploadS = 24 * 3600;

// False if it has gone meanwhile, or is in use.
bool try_removal(const std::function<void()>& remove) {
  try {
    remove();
    return true;
  } catch (const Refusal&) {
    return false;
  }
}

}  // namespace

Removed remove_expired(Store& store, const Actor& actor, const Retention& retention,
                       std::mutex& submissions) {
  using google::protobuf::util::TimeUtil;
  Removed removed;
  const std::string& group = actor.group;
  for (const v1::Job& job :
       retention.results_s ? store.jobs.outlines_of(group) : std::vector<v1::Job>()) {
    const double kept_s = 1e-3 * (now_ms() - TimeUtil::TimestampToMilliseconds(job.end_time()));
    if (!has_ended(job) || kept_s < retention.results_s) continue;
    const std::lock_guard lock(submissions);
    removed.jobs += try_removal([&] { store.remove_job(actor, job.id()); });
  }
  for (const std::string& sha256 : store.uploads.hashes_of(group)) {
    const std::lock_guard lock(submissions);
    const double unused_s = age_s(store.uploads.path_of(group, sha256));
    if (unused_s >= retention.uploads_s.value_or(INFINITY) ||
        (unused_s >= kUnnamedUploadS && store.jobs.ids_naming(group, sha256).empty())) {
      removed.uploads += try_removal([&] { store.remove_upload(actor, sha256); });
    }
  }
  for (const std::string& id : store.runs.older_than(group, retention.runs_s.value_or(INFINITY))) {
    removed.runs += try_removal([&] { store.remove_run(actor, id); });
  }
  return removed;
}

double sweep_interval_s(const Retention& retention) {
  double interval_s = 3600;
  for (const auto& kept_s : {retention.results_s, retention.uploads_s, retention.runs_s}) {
    if (kept_s) interval_s = std::min(interval_s, *kept_s / 10);
  }
  return interval_s;
}

}  // namespace vigil::server
