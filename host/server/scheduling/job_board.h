// The life of jobs, from submission to deletion. Another group's job is refused exactly as one
// that does not exist.
#pragma once

#include <condition_variable>

#include "host/server/scheduling/job_task.h"
#include "host/server/scheduling/scheduler.h"

namespace vigil::server {

class JobBoard {
 public:
  // Resumes every job that had not ended.
  explicit JobBoard(const Facilities& facilities);

  v1::Job submit(const Actor& actor, const v1::SubmitJobRequest& request);
  // Waits up to `patience` for the job to end.
  v1::Job get(const std::string& group, const std::string& id,
              std::chrono::milliseconds patience = {});
  v1::ListJobsResponse list(const std::string& group, const v1::ListJobsRequest& request);
  v1::Job cancel(const Actor& actor, const std::string& id);
  void remove(const Actor& actor, const std::string& id);
  void remove_upload(const Actor& actor, const std::string& sha256);
  // Throws a Refusal unless the job has succeeded and has a file of that name.
  v1::Job::File result_file(const std::string& group, const std::string& id,
                            const std::string& name);

  // To be called several times a second. It stops the jobs that an operator has cancelled, and
  // lets those go on that wait for something.
  void review();
  void remove_expired();
  void refresh_gauges();
  // Lets the running steps reach their checkpoints.
  void drain();

 private:
  // These need the lock.
  v1::Job current(const std::string& group, const std::string& id);
  void add_live_state(v1::Job& job) const;
  void require_admission(const std::string& group, const v1::Job& job) const;
  void start(const std::string& group, const v1::Job& job);
  void record_end(const std::string& id, const std::exception_ptr& failure);
  void announce_end(const std::string& group, const v1::Job& job);
  // Stops a job whose record says that it is over, and releases the lock.
  void withdraw(std::unique_lock<std::mutex>& lock, const std::string& id);

  void on_end(const std::string& id, const std::exception_ptr& failure);
  void withdraw_operators_jobs();

  const Facilities& facilities_;
  Store& store_;
  std::mutex mutex_;
  std::condition_variable ended_;
  std::map<std::string, std::shared_ptr<JobTask>> live_;
  // Live jobs that are over, but whose end the database could not yet take.
  std::map<std::string, std::exception_ptr> unrecorded_;
  std::string reviewed_version_;
  // The last job whose files were asked for: a study has thousands, and its record is large.
  std::shared_ptr<const v1::Job> fetched_;
  Scheduler scheduler_;  // last, so that its threads stop first
};

}  // namespace vigil::server
