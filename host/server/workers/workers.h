// All of a server's worker processes: starting them, and what they use together.
#pragma once

#include <list>

#include "host/server/common/metrics.h"
#include "host/server/common/settings.h"
#include "host/server/common/ticker.h"
#include "host/server/store/store.h"
#include "host/server/workers/errand.h"

namespace vigil::server {

// Kills the worker when it goes.
struct Employment {
  explicit Employment(std::shared_ptr<Worker> worker) : worker(std::move(worker)) {}
  ~Employment() { worker->end(WorkerLost::Cause::kDismissed); }
  Employment(const Employment&) = delete;
  Employment& operator=(const Employment&) = delete;

  const std::shared_ptr<Worker> worker;
};

class Workers {
 public:
  // Tries one worker. Throws InputError if the back end cannot be used.
  Workers(const Settings& settings, Store& store, Metrics& metrics);

  // The server's back end, and how far workers are fenced in on this system.
  const v1::WorkerReply::Greeting& facts() const { return facts_; }
  bool has_gpu() const { return !facts_.backend().starts_with("cpu"); }

  // Each has the calling thread's priority, and belongs in an Employment. These throw as an Errand
  // does. It can read the group's uploads, and its memory counts towards the budget.
  std::shared_ptr<Worker> start_for_job(const std::string& group, bool on_gpu,
                                        const Supervision& supervision);
  // It can read this one file.
  std::shared_ptr<Worker> start_for_file(const std::string& group,
                                         const std::filesystem::path& file,
                                         const Supervision& supervision);

  // False while workers fail to start. It then tries another every few seconds.
  bool check_health();
  void refresh_gauges();

 private:
  struct Account {
    std::shared_ptr<Worker> worker;
    bool in_budget = false;
    double charged_core_s = 0;
    std::int64_t memory_bytes = 0;
  };

  std::pair<std::shared_ptr<Worker>, v1::WorkerReply::Greeting> start(
      const std::string& group, v1::WorkerOrder order, bool for_job,
      const Supervision& supervision);
  v1::WorkerReply::Greeting try_one(const std::string& backend);
  void settle_accounts();
  void keep_to_budget();

  const Settings& settings_;
  Store& store_;
  Metrics& metrics_;
  const std::filesystem::path scratch_;
  Nursery nursery_;
  std::mutex mutex_;
  std::list<Account> accounts_;
  std::atomic<int> failed_starts_ = 0;  // in a row
  std::chrono::steady_clock::time_point next_trial_;
  v1::WorkerReply::Greeting facts_;
  Ticker ticker_;
};

}  // namespace vigil::server
