#include "host/server/workers/job_board.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>

#include "host/core/errors.h"
#include "host/jobs/envelope.h"
#include "host/jobs/spec.h"
#include "host/server/common/log.h"
#include "host/server/common/refusal.h"
#include "host/server/common/stamps.h"

namespace vigil::server {
namespace {

constexpr std::size_t kMaxRequestIdBytes = 128;
constexpr int kMaxJobInputs = 16384;

constexpr Metric kJobsAccepted{"vigil_jobs_accepted_total", "Jobs accepted."};
constexpr Metric kJobsEnded{"vigil_jobs_ended_total", "Jobs that have ended."};
constexpr Metric kJobSeconds{"vigil_job_seconds", "From a job's submission to its end."};
constexpr Metric kJobs{"vigil_jobs", "Jobs that have not ended."};
constexpr Metric kBusyWorkers{"vigil_busy_workers", "Workers that are running a step."};
constexpr Metric kReserved{"vigil_memory_reserved_bytes", "The part of the memory budget in use."};

// An option that a newer client sent and this server ignored would change the result unseen.
void refuse_unknown_options(v1::JobSpec spec) {
  const std::size_t bytes = spec.ByteSizeLong();
  spec.DiscardUnknownFields();
  if (spec.ByteSizeLong() == bytes) return;
  throw InputError("The spec has an option that this server does not know. Update the server.");
}

void check_names(const v1::SubmitJobRequest& request) {
  if (request.request_id().size() > kMaxRequestIdBytes) {
    throw InputError("request_id is too long. It takes up to {} bytes.", kMaxRequestIdBytes);
  }
  if (request.inputs_size() > kMaxJobInputs) {
    throw InputError("The job has {} files. It may have {}.", request.inputs_size(), kMaxJobInputs);
  }
  for (const auto& [name, sha256] : request.inputs()) {
    if (!name.empty() && name.size() <= kMaxSpecText && name.find('\0') == std::string::npos)
      continue;
    throw InputError("An input has an unusable name. It takes text of 1 to {} bytes.",
                     kMaxSpecText);
  }
}

v1::Job new_job(const v1::SubmitJobRequest& request) {
  check_names(request);
  const Analysis& analysis = analysis_in(request.spec());
  refuse_unknown_options(request.spec());
  const std::unique_ptr<Message> spec(analysis.empty_spec->New());
  spec->CopyFrom(content_of(request.spec()));
  complete_spec(*spec);
  v1::Job job;
  job.set_id(random_hex(8));
  job.set_analysis(analysis.name);
  job.set_state(v1::Job::QUEUED);
  job.set_request_id(request.request_id());
  job.set_backend(request.backend().empty() ? "auto" : request.backend());
  *job.mutable_create_time() = now_timestamp();
  *job.mutable_inputs() = request.inputs();
  enclose(analysis, *spec, *job.mutable_spec());
  return job;
}

v1::Job ended_job(const JobTask& task, v1::Job::State state, const std::exception_ptr& thrown) {
  v1::Job job = task.job();
  task.describe(job);
  job.set_state(state);
  *job.mutable_end_time() = now_timestamp();
  if (state == v1::Job::SUCCEEDED) {
    job.MergeFrom(task.outcome());
    job.set_progress(1);
  } else if (state == v1::Job::FAILED) {
    const Failure failure = failure_of(thrown);
    job.mutable_error()->set_code(static_cast<int>(failure.code));
    job.mutable_error()->set_message(failure.message);
  }
  return job;
}

Budget budget_of(const Settings& settings) {
  return {settings.threads, static_cast<std::size_t>(settings.memory_bytes)};
}

}  // namespace

JobBoard::JobBoard(const Facilities& facilities)
    : facilities_(facilities),
      root_(facilities.folder.part("jobs")),
      store_(facilities.folder.database()),
      scheduler_(budget_of(facilities.settings), facilities.settings.batch_nice) {
  const std::lock_guard lock(mutex_);
  for (const auto& entry : std::filesystem::directory_iterator(root_)) {
    const v1::Job::State state = store_.state_of(entry.path().filename());
    if (state == v1::Job::QUEUED) continue;
    remove_quietly(state == v1::Job::SUCCEEDED ? entry.path() / kCheckpointFolder : entry.path());
  }
  for (const auto& [group, job] : store_.unfinished()) {
    log_event("job_resumed", {{"job", job.id()}, {"group", group}});
    start(group, job);
  }
}

void JobBoard::start(const std::string& group, const v1::Job& job) {
  const auto task = std::make_shared<JobTask>(facilities_, group, job, root_ / job.id(),
                                              std::bind_front(&JobBoard::on_end, this));
  live_[job.id()] = task;
  scheduler_.add(task->ticket(), task);
}

void JobBoard::require_admission(const std::string& group, const v1::Job& job) const {
  backend_for(job, facilities_);
  for (const auto& [name, sha256] : job.inputs()) {
    if (facilities_.uploads.renew(group, sha256)) continue;
    throw Refusal(Code::kFailedPrecondition, "{}: has not been uploaded. Upload it first.", name);
  }
  const auto queued = std::ranges::count_if(
      live_, [&](const auto& live) { return live.second->ticket().group == group; });
  if (queued >= facilities_.settings.max_queued_jobs) {
    throw Refusal(Code::kUnavailable, "Your group's queue is full, at {} jobs. Try again later.",
                  queued);
  }
  facilities_.folder.require_room(0);
}

v1::Job JobBoard::submit(const std::string& group, const v1::SubmitJobRequest& request) {
  v1::Job job = new_job(request);
  const std::lock_guard lock(mutex_);
  if (const std::optional<v1::Job> earlier = store_.find_request(group, job.request_id())) {
    if (fingerprint_of(*earlier) == fingerprint_of(job)) return current(group, earlier->id());
    throw Refusal(Code::kAlreadyExists,
                  "This request_id belongs to job {}, which is another job. Use a new one.",
                  earlier->id());
  }
  require_admission(group, job);
  store_.add(group, job);
  log_event("job_accepted", {{"job", job.id()}, {"group", group}, {"analysis", job.analysis()}});
  facilities_.metrics.count(kJobsAccepted, {{"analysis", job.analysis()}});
  start(group, job);
  return job;
}

void JobBoard::add_live_state(v1::Job& job) const {
  if (const auto live = live_.find(job.id()); live != live_.end()) live->second->describe(job);
  if (const auto failed = unrecorded_.find(job.id()); failed != unrecorded_.end()) {
    job.MergeFrom(failed->second);
  }
}

v1::Job JobBoard::current(const std::string& group, const std::string& id) {
  std::optional<v1::Job> job = store_.find(group, id);
  if (!job)
    throw Refusal(Code::kNotFound, "Your group has no job of that id. See `vigil jobs list`.");
  add_live_state(*job);
  return *job;
}

v1::Job JobBoard::get(const std::string& group, const std::string& id,
                      std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  ended_.wait_for(lock, patience, [&] {
    const auto live = live_.find(id);
    return live == live_.end() || live->second->ticket().group != group;
  });
  return current(group, id);
}

v1::ListJobsResponse JobBoard::list(const std::string& group, const v1::ListJobsRequest& request) {
  const std::lock_guard lock(mutex_);
  v1::ListJobsResponse page = store_.page(group, request);
  for (v1::Job& job : *page.mutable_jobs()) add_live_state(job);
  return page;
}

v1::Job JobBoard::cancel(const std::string& group, const std::string& id) {
  std::unique_lock lock(mutex_);
  if (v1::Job job = current(group, id); has_ended(job)) return job;
  record_end(*live_.at(id), v1::Job::CANCELLED, {});
  v1::Job job = current(group, id);
  lock.unlock();
  scheduler_.abandon(id, std::make_exception_ptr(Cancelled()));
  return job;
}

void JobBoard::remove(const std::string& group, const std::string& id) {
  std::unique_lock lock(mutex_);
  const v1::Job job = current(group, id);
  store_.remove(id);
  live_.erase(id);
  unrecorded_.erase(id);
  for (const auto& [name, sha256] : job.inputs()) {
    if (!store_.uses_upload(group, sha256))
      remove_quietly(facilities_.uploads.path_of(group, sha256));
  }
  ended_.notify_all();
  lock.unlock();
  scheduler_.abandon(id, std::make_exception_ptr(Cancelled()));
  remove_quietly(root_ / job.id());
  log_event("job_deleted", {{"job", job.id()}, {"group", group}});
}

std::filesystem::path JobBoard::result_file(const std::string& group, const std::string& id,
                                            const std::string& name) {
  const v1::Job job = get(group, id);
  if (job.state() != v1::Job::SUCCEEDED) {
    throw Refusal(Code::kFailedPrecondition, "Job {} has no results: it is {}.", job.id(),
                  v1::Job::State_Name(job.state()));
  }
  for (const v1::Job::File& file : job.files()) {
    if (file.name() == name) return root_ / job.id() / kResultFolder / file.name();
  }
  throw Refusal(Code::kNotFound, "Job {} has no file of that name. GetJob lists them.", job.id());
}

void JobBoard::record_end(const JobTask& task, v1::Job::State state,
                          const std::exception_ptr& failure) {
  const v1::Job job = ended_job(task, state, failure);
  try {
    store_.update(job);
  } catch (const StorageError&) {
    if (state != v1::Job::FAILED) throw;
    unrecorded_[job.id()] = outline_of(job);
  }
  announce_end(task.ticket().group, job);
  live_.erase(job.id());
  ended_.notify_all();
}

void JobBoard::announce_end(const std::string& group, const v1::Job& job) {
  using google::protobuf::util::TimeUtil;
  const double seconds =
      1e-3 * TimeUtil::DurationToMilliseconds(job.end_time() - job.create_time());
  const std::string state = v1::Job::State_Name(job.state());
  log_event("job_ended", {{"job", job.id()},
                          {"group", group},
                          {"state", state},
                          {"code", name_of(static_cast<Code>(job.error().code()))},
                          {"seconds", seconds}});
  facilities_.metrics.count(kJobsEnded, {{"analysis", job.analysis()}, {"state", state}});
  facilities_.metrics.observe_seconds(kJobSeconds, seconds, {{"analysis", job.analysis()}});
}

void JobBoard::on_end(const JobTask& task, std::exception_ptr failure) {
  const std::filesystem::path folder = root_ / task.job().id();
  std::unique_lock lock(mutex_);
  const bool wanted = live_.contains(task.job().id());
  // Stopped by a drain: the checkpoints wait for the next start.
  if (wanted && failure && failure_of(failure).code == Code::kCancelled) return;
  try {
    if (wanted && !failure) record_end(task, v1::Job::SUCCEEDED, {});
  } catch (const StorageError&) {
    failure = std::current_exception();
  }
  if (wanted && failure) {
    // First, since on a full disk this makes room for the record.
    remove_quietly(folder);
    return record_end(task, v1::Job::FAILED, failure);
  }
  lock.unlock();
  remove_quietly(wanted ? folder / kCheckpointFolder : folder);
}

void JobBoard::expire_uploads() {
  const std::lock_guard lock(mutex_);
  facilities_.uploads.expire(std::bind_front(&JobStore::uses_upload, &store_));
}

void JobBoard::refresh_gauges() {
  const std::lock_guard lock(mutex_);
  std::map<v1::Job::State, int> counts{{v1::Job::QUEUED, 0}, {v1::Job::RUNNING, 0}};
  for (const auto& [id, task] : live_) {
    v1::Job job;
    task->describe(job);
    ++counts[job.state()];
  }
  Metrics& metrics = facilities_.metrics;
  for (const auto& [state, count] : counts) {
    metrics.set(kJobs, count, {{"state", v1::Job::State_Name(state)}});
  }
  const Load load = scheduler_.load();
  metrics.set(kBusyWorkers, load.running_steps);
  metrics.set(kReserved, static_cast<double>(load.reserved_bytes));
}

void JobBoard::drain() {
  scheduler_.drain(std::chrono::duration<double>(facilities_.settings.drain_s));
}

}  // namespace vigil::server
