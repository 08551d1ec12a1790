// The life of jobs, from submission to deletion. Another group's job is refused exactly as one
// that does not exist.
#pragma once

#include <condition_variable>

#include "host/server/scheduling/scheduler.h"
#include "host/server/store/job_store.h"
#include "host/server/workers/job_task.h"

namespace vigil::server {

class JobBoard {
 public:
  // Sweeps up after a crash, and resumes every job that had not ended.
  explicit JobBoard(const Facilities& facilities);

  v1::Job submit(const std::string& group, const v1::SubmitJobRequest& request);
  // Waits up to `patience` for the job to end.
  v1::Job get(const std::string& group, const std::string& id,
              std::chrono::milliseconds patience = {});
  v1::ListJobsResponse list(const std::string& group, const v1::ListJobsRequest& request);
  v1::Job cancel(const std::string& group, const std::string& id);
  void remove(const std::string& group, const std::string& id);
  std::filesystem::path result_file(const std::string& group, const std::string& id,
                                    const std::string& name);

  void expire_uploads();
  void refresh_gauges();
  // Lets the running steps reach their checkpoints.
  void drain();

 private:
  // These need the lock.
  v1::Job current(const std::string& group, const std::string& id);
  void add_live_state(v1::Job& job) const;
  void require_admission(const std::string& group, const v1::Job& job) const;
  void start(const std::string& group, const v1::Job& job);
  void record_end(const JobTask& task, v1::Job::State state, const std::exception_ptr& failure);
  void announce_end(const std::string& group, const v1::Job& job);

  void on_end(const JobTask& task, std::exception_ptr failure);

  const Facilities& facilities_;
  const std::filesystem::path root_;
  JobStore store_;
  std::mutex mutex_;
  std::condition_variable ended_;
  std::map<std::string, std::shared_ptr<JobTask>> live_;
  // Failures that a full disk kept out of the database. After a restart these jobs run again.
  std::map<std::string, v1::Job> unrecorded_;
  Scheduler scheduler_;  // last, so that its workers stop first
};

}  // namespace vigil::server
