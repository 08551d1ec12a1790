#include "host/server/scheduling/job_board.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>

#include "host/core/errors.h"
#include "host/jobs/envelope.h"
#include "host/jobs/spec.h"
#include "host/server/common/log.h"
#include "host/server/common/refusal.h"
#include "host/server/common/stamps.h"
#include "host/server/store/retention.h"

namespace vigil::server {
namespace {

constexpr std::size_t kMaxRequestIdBytes = 128;
constexpr int kMaxJobInputs = 16384;

constexpr Metric kJobsAccepted{"vigil_jobs_accepted_total", "Jobs accepted."};
constexpr Metric kJobsEnded{"vigil_jobs_ended_total", "Jobs that have ended."};
constexpr Metric kJobSeconds{"vigil_job_seconds", "From a job's submission to its end."};
constexpr Metric kJobs{"vigil_jobs", "Jobs that have not ended."};
constexpr Metric kWaitingJobs{"vigil_jobs_waiting", "Jobs that a shortage or a quota holds up."};
constexpr Metric kBusyWorkers{"vigil_busy_workers", "Steps that workers are running."};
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

v1::Job ended_job(const JobTask& task, const std::exception_ptr& thrown) {
  v1::Job job = task.job();
  task.describe(job);
  job.clear_waiting();
  job.set_state(thrown ? v1::Job::FAILED : v1::Job::SUCCEEDED);
  *job.mutable_end_time() = now_timestamp();
  if (thrown) {
    const Failure failure = failure_of(thrown);
    job.mutable_error()->set_code(static_cast<int>(failure.code));
    job.mutable_error()->set_message(failure.message);
  } else {
    job.MergeFrom(task.outcome());
    job.set_progress(1);
  }
  return job;
}

// The analysis, and the hashes of its inputs, which tie it to their uploads.
std::string audit_detail_of(const v1::Job& job) {
  std::set<std::string> hashes;
  for (const auto& [name, sha256] : job.inputs()) hashes.insert(sha256);
  std::string detail = job.analysis();
  for (const std::string& sha256 : hashes) detail += " " + sha256;
  return detail;
}

Budget budget_of(const Settings& settings) {
  return {settings.threads, static_cast<std::size_t>(settings.memory_bytes)};
}

}  // namespace

JobBoard::JobBoard(const Facilities& facilities)
    : facilities_(facilities),
      store_(facilities.store),
      scheduler_(budget_of(facilities.settings), facilities.settings.batch_nice) {
  const std::lock_guard lock(mutex_);
  for (const auto& [group, job] : store_.jobs.unfinished()) {
    log_event("job_resumed", {{"job", job.id()}, {"group", group}});
    start(group, job);
  }
}

void JobBoard::start(const std::string& group, const v1::Job& job) {
  const auto task =
      std::make_shared<JobTask>(facilities_, group, job, std::bind_front(&JobBoard::on_end, this));
  live_[job.id()] = task;
  scheduler_.add(task->ticket(), task);
}

void JobBoard::require_admission(const std::string& group, const v1::Job& job) const {
  runs_on_gpu(job, facilities_.workers);
  for (const auto& [name, sha256] : job.inputs()) {
    if (store_.uploads.renew(group, sha256)) continue;
    throw Refusal(Code::kFailedPrecondition, "{}: has not been uploaded. Upload it first.", name);
  }
  const auto queued = std::ranges::count_if(
      live_, [&](const auto& live) { return live.second->ticket().group == group; });
  if (queued >= facilities_.settings.max_queued_jobs) {
    throw Refusal(Code::kUnavailable, "Your group's queue is full, at {} jobs. Try again later.",
                  queued);
  }
  store_.folder.require_room(0);
}

v1::Job JobBoard::submit(const Actor& actor, const v1::SubmitJobRequest& request) {
  const std::string& group = actor.group;
  v1::Job job = new_job(request);
  store_.quotas.refresh();
  const std::string obstacle = store_.quotas.obstacle(group);
  const std::lock_guard lock(mutex_);
  if (const std::optional<v1::Job> earlier = store_.jobs.find_request(group, job.request_id())) {
    if (fingerprint_of(*earlier) == fingerprint_of(job)) return current(group, earlier->id());
    throw Refusal(Code::kAlreadyExists,
                  "This request_id belongs to job {}, which is another job. Use a new one.",
                  earlier->id());
  }
  if (!obstacle.empty()) throw Refusal(Code::kResourceExhausted, "{}", obstacle);
  require_admission(group, job);
  store_.audit.record(actor, "run", job.id(), audit_detail_of(job));
  store_.jobs.add(group, job);
  log_event("job_accepted", {{"job", job.id()}, {"group", group}, {"analysis", job.analysis()}});
  facilities_.metrics.count(kJobsAccepted, {{"analysis", job.analysis()}});
  start(group, job);
  return job;
}

void JobBoard::add_live_state(v1::Job& job) const {
  const auto live = live_.find(job.id());
  if (live == live_.end() || has_ended(job)) return;
  live->second->describe(job);
  if (unrecorded_.contains(job.id())) {
    job.set_waiting("The job is over, and the server's disk is too full to record that yet.");
  }
}

v1::Job JobBoard::current(const std::string& group, const std::string& id) {
  v1::Job job = store_.jobs.at(group, id);
  add_live_state(job);
  return job;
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
  v1::ListJobsResponse page = store_.jobs.page(group, request);
  for (v1::Job& job : *page.mutable_jobs()) add_live_state(job);
  return page;
}

void JobBoard::withdraw(std::unique_lock<std::mutex>& lock, const std::string& id) {
  live_.erase(id);
  unrecorded_.erase(id);
  ended_.notify_all();
  lock.unlock();
  scheduler_.abandon(id, std::make_exception_ptr(Cancelled()));
}

v1::Job JobBoard::cancel(const Actor& actor, const std::string& id) {
  std::unique_lock lock(mutex_);
  if (v1::Job job = current(actor.group, id); has_ended(job)) return job;
  store_.cancel_job(actor, current(actor.group, id));
  v1::Job job = current(actor.group, id);
  announce_end(actor.group, job);
  withdraw(lock, id);
  return job;
}

void JobBoard::remove(const Actor& actor, const std::string& id) {
  std::unique_lock lock(mutex_);
  store_.remove_job(actor, id);
  fetched_.reset();
  withdraw(lock, id);
  log_event("job_deleted", {{"job", id}, {"group", actor.group}});
}

void JobBoard::remove_upload(const Actor& actor, const std::string& sha256) {
  const std::lock_guard lock(mutex_);
  store_.remove_upload(actor, sha256);
}

v1::Job::File JobBoard::result_file(const std::string& group, const std::string& id,
                                    const std::string& name) {
  std::unique_lock lock(mutex_);
  if (!fetched_ || fetched_->id() != id || store_.jobs.group_of(id) != group) {
    v1::Job job = current(group, id);
    if (job.state() != v1::Job::SUCCEEDED) {
      throw Refusal(Code::kFailedPrecondition, "Job {} has no results: it is {}.", job.id(),
                    v1::Job::State_Name(job.state()));
    }
    fetched_ = std::make_shared<const v1::Job>(std::move(job));
  }
  const std::shared_ptr<const v1::Job> job = fetched_;
  lock.unlock();
  for (const v1::Job::File& file : job->files()) {
    if (file.name() == name) return file;
  }
  throw Refusal(Code::kNotFound, "Job {} has no file of that name. GetJob lists them.", job->id());
}

void JobBoard::record_end(const std::string& id, const std::exception_ptr& failure) {
  const std::shared_ptr<JobTask> task = live_.at(id);
  const v1::Job job = ended_job(*task, failure);
  const std::filesystem::path folder = store_.job_folder(id);
  // First, since on a full disk this makes room for the record.
  if (failure) remove_quietly(folder);
  try {
    if (store_.jobs.record_end(job)) {
      announce_end(task->ticket().group, job);
    } else if (store_.jobs.state_of(id) != v1::Job::SUCCEEDED) {
      remove_quietly(folder);  // an operator was quicker
    }
  } catch (const StorageError&) {
    unrecorded_[id] = failure;
    return;
  }
  live_.erase(id);
  unrecorded_.erase(id);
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

void JobBoard::on_end(const std::string& id, const std::exception_ptr& failure) {
  std::unique_lock lock(mutex_);
  const auto live = live_.find(id);
  if (live == live_.end()) {
    lock.unlock();
    return remove_quietly(store_.job_folder(id));
  }
  // Stopped by a drain: the checkpoints wait for the next start.
  if (failure && failure_of(failure).code == Code::kCancelled) return;
  const std::string group = live->second->ticket().group;
  record_end(id, failure);
  if (unrecorded_.contains(id)) return;
  lock.unlock();
  remove_quietly(store_.job_folder(id) / kCheckpointFolder);
  store_.quotas.recount_disk(group);
}

void JobBoard::withdraw_operators_jobs() {
  // It changes when another process has written.
  const std::string version = store_.folder.database().run("PRAGMA data_version").at(0).at(0);
  if (version == reviewed_version_) return;
  std::unique_lock lock(mutex_);
  std::set<std::string> over;
  for (const auto& [id, task] : live_) over.insert(id);
  for (const std::string& id : store_.jobs.unfinished_ids()) over.erase(id);
  fetched_.reset();
  reviewed_version_ = version;
  for (const std::string& id : over) {
    log_event("job_withdrawn", {{"job", id}});
    withdraw(lock, id);
    lock.lock();
  }
}

void JobBoard::review() {
  withdraw_operators_jobs();
  std::unique_lock lock(mutex_);
  const std::map<std::string, std::exception_ptr> unrecorded = unrecorded_;
  std::vector<std::shared_ptr<JobTask>> waiting;
  for (const auto& [id, task] : live_) {
    if (task->is_waiting()) waiting.push_back(task);
  }
  lock.unlock();
  for (const auto& [id, failure] : unrecorded) on_end(id, failure);
  bool any_goes_on = false;
  for (const std::shared_ptr<JobTask>& task : waiting) any_goes_on |= task->try_to_go_on();
  if (any_goes_on) scheduler_.wake();
}

void JobBoard::remove_expired() {
  for (const std::string& group : store_.groups()) {
    server::remove_expired(store_, {"retention", group}, facilities_.settings.retention, mutex_);
  }
}

void JobBoard::refresh_gauges() {
  const std::lock_guard lock(mutex_);
  std::map<v1::Job::State, int> counts{{v1::Job::QUEUED, 0}, {v1::Job::RUNNING, 0}};
  int waiting = 0;
  for (const auto& [id, task] : live_) {
    v1::Job job;
    task->describe(job);
    ++counts[job.state()];
    waiting += !job.waiting().empty();
  }
  Metrics& metrics = facilities_.metrics;
  for (const auto& [state, count] : counts) {
    metrics.set(kJobs, count, {{"state", v1::Job::State_Name(state)}});
  }
  metrics.set(kWaitingJobs, waiting);
  const Load load = scheduler_.load();
  metrics.set(kBusyWorkers, load.running_steps);
  metrics.set(kReserved, static_cast<double>(load.reserved_bytes));
}

void JobBoard::drain() {
  scheduler_.drain(std::chrono::duration<double>(facilities_.settings.drain_s));
}

}  // namespace vigil::server
