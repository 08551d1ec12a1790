// An accepted job at work: its plan, its checkpoints and its result files.
#pragma once

#include <atomic>
#include <functional>

#include "host/jobs/job.h"
#include "host/server/scheduling/task.h"
#include "host/server/store/facilities.h"
#include "vigil/v1/service.pb.h"

namespace vigil::server {

// Within a job's folder.
inline constexpr const char* kCheckpointFolder = "checkpoints";
inline constexpr const char* kResultFolder = "result";

// Equal for jobs that ask for the same thing.
std::string fingerprint_of(const v1::Job& job);

// Throws InputError if this server has no such back end.
Backend& backend_for(const v1::Job& job, const Facilities& facilities);

class JobTask : public Task {
 public:
  using OnEnd = std::function<void(JobTask&, const std::exception_ptr& failure)>;

  JobTask(const Facilities& facilities, std::string group, v1::Job job,
          std::filesystem::path folder, OnEnd on_end);

  const Ticket& ticket() const { return ticket_; }
  // As it was accepted.
  const v1::Job& job() const { return job_; }
  // Sets the state and the progress. Safe while steps run.
  void describe(v1::Job& job) const;
  // The summary and the list of files, once finish() has returned.
  const v1::Job& outcome() const { return outcome_; }

  std::shared_ptr<const Prepared> prepare(int threads) override;
  std::vector<int> begin(const Prepared& prepared) override;
  void run_unit(const Prepared& prepared, int unit, int threads) override;
  void finish(const Prepared& prepared, int threads) override;
  void interrupt() noexcept override { interrupted_ = true; }
  void end(const std::exception_ptr& failure) noexcept override { on_end_(*this, failure); }

 private:
  void with_context(int threads, const std::function<void(const Context&)>& work);
  void check_limits(const Plan& plan) const;
  std::filesystem::path checkpoint_path(int unit) const;
  std::string checkpoint_key(int unit) const;
  void store(const Result& result);

  const Facilities& facilities_;
  const v1::Job job_;
  const std::filesystem::path folder_;
  const OnEnd on_end_;
  std::map<std::string, std::filesystem::path> uploads_;
  Ticket ticket_;
  v1::Job outcome_;

  std::atomic<bool> started_ = false;
  std::atomic<bool> interrupted_ = false;
  std::atomic<int> units_ = 0;
  std::atomic<int> saved_units_ = 0;
  std::atomic<double> finished_units_ = 0;
};

}  // namespace vigil::server
