#include "host/server/workers/workers.h"

#include <sys/resource.h>

#include <algorithm>

#include "host/core/errors.h"
#include "host/server/common/log.h"
#include "host/server/common/stamps.h"

namespace vigil::server {
namespace {

constexpr std::chrono::milliseconds kAccountingInterval(50);
constexpr std::chrono::seconds kTrialInterval(2);
constexpr int kFailedStartsOfIllHealth = 3;
constexpr double kStartS = 120;  // a GPU's self-check included

// The kernel's limit counts address space that is hardly touched, such as the threads' stacks.
constexpr std::int64_t kUntouchedBytes = 32 << 20;
constexpr std::int64_t kUntouchedBytesPerThread = 12 << 20;
constexpr std::int64_t kFileWorkerBytes = 128 << 20;

constexpr Metric kWorkers{"vigil_workers", "Worker processes, busy or not."};
constexpr Metric kWorkerMemory{"vigil_worker_memory_bytes", "Memory that the workers hold."};
constexpr Metric kWorkerSeconds{"vigil_worker_core_seconds_total", "Processor time of workers."};
constexpr Metric kWorkersLost{"vigil_workers_lost_total", "Workers that failed or were stopped."};

}  // namespace

Workers::Workers(const Settings& settings, Store& store, Metrics& metrics)
    : settings_(settings),
      store_(store),
      metrics_(metrics),
      scratch_(store.folder.part("scratch")),
      facts_(try_one(settings.backend)),
      ticker_(kAccountingInterval, [this] { settle_accounts(); }) {
  remove_contents(scratch_);
}

std::pair<std::shared_ptr<Worker>, v1::WorkerReply::Greeting> Workers::start(
    const std::string& group, v1::WorkerOrder order, bool for_job, const Supervision& supervision) {
  std::shared_ptr<Worker> worker;
  try {
    worker = std::make_shared<Worker>(nursery_, group, for_job ? scratch_ / random_hex(8) : "");
    std::unique_lock lock(mutex_);
    accounts_.push_back({worker, for_job && settings_.limits_workers});
    lock.unlock();
    order.mutable_setup()->set_nice(getpriority(PRIO_PROCESS, gettid()));
    order.mutable_setup()->set_scratch(worker->scratch());
    Errand setup(worker, {kStartS, kStartS, supervision.is_wanted}, Errand::On::kFirstLane);
    const v1::WorkerReply::Greeting greeting = setup.ask(order).greeting();
    failed_starts_ = 0;
    return {worker, greeting};
  } catch (...) {
    if (worker) worker->end(WorkerLost::Cause::kDismissed);
    if (supervision.is_wanted()) ++failed_starts_;
    throw;
  }
}

v1::WorkerReply::Greeting Workers::try_one(const std::string& backend) {
  v1::WorkerOrder order;
  order.mutable_setup()->set_backend(backend);
  try {
    const auto [worker, greeting] = start("", order, false, {});
    worker->end(WorkerLost::Cause::kDismissed);
    return greeting;
  } catch (const WorkerLost& lost) {
    throw std::runtime_error(
        fmt::format("No worker process starts ({}). Check the limits on processes and open files.",
                    lost.what()));
  }
}

std::shared_ptr<Worker> Workers::start_for_job(const std::string& group, bool on_gpu,
                                               const Supervision& supervision) {
  v1::WorkerOrder order;
  v1::WorkerOrder::Setup& setup = *order.mutable_setup();
  setup.add_readable(store_.uploads.folder_of(group));
  // Each worker looks for the GPUs afresh, so one that was lost is tried again.
  setup.set_backend(on_gpu ? "auto" : "cpu");
  if (on_gpu) setup.set_expected_gpu(facts_.backend());
  if (settings_.limits_workers) {
    setup.set_memory_bytes(settings_.memory_bytes + kUntouchedBytes +
                           kUntouchedBytesPerThread * settings_.threads);
  }
  return start(group, order, true, supervision).first;
}

std::shared_ptr<Worker> Workers::start_for_file(const std::string& group,
                                                const std::filesystem::path& file,
                                                const Supervision& supervision) {
  v1::WorkerOrder order;
  order.mutable_setup()->add_readable(file);
  order.mutable_setup()->set_backend("cpu");
  order.mutable_setup()->set_memory_bytes(kFileWorkerBytes);
  return start(group, order, false, supervision).first;
}

bool Workers::check_health() {
  const auto now = std::chrono::steady_clock::now();
  if (failed_starts_ >= kFailedStartsOfIllHealth && now >= next_trial_) {
    next_trial_ = now + kTrialInterval;
    try {
      try_one("cpu");
    } catch (const std::exception&) {
      return false;
    }
  }
  return failed_starts_ < kFailedStartsOfIllHealth;
}

void Workers::settle_accounts() {
  std::list<Account> closed;  // outlives the lock, since a worker's end removes a folder
  const std::lock_guard lock(mutex_);
  for (auto next = accounts_.begin(); next != accounts_.end();) {
    const auto account = next++;
    Worker& worker = *account->worker;
    const bool is_gone = worker.reap();
    if (const double new_s = worker.core_s() - account->charged_core_s; new_s > 0) {
      account->charged_core_s += new_s;
      if (!is_gone) account->memory_bytes = worker.own_memory_bytes();
      if (!worker.group().empty()) store_.quotas.charge_time(worker.group(), new_s);
      metrics_.count(kWorkerSeconds, {}, new_s);
    }
    if (!is_gone) continue;
    if (const std::string cause = worker.cause_name(); cause != "dismissed") {
      log_event("worker_lost", {{"group", worker.group()}, {"cause", cause}});
      metrics_.count(kWorkersLost, {{"cause", cause}});
    }
    closed.splice(closed.end(), accounts_, account);
  }
  keep_to_budget();
}

// The scheduler goes by estimates, and the kernel limits each worker alone. This holds the sum.
void Workers::keep_to_budget() {
  const auto rank = [](const Account& account) {
    return std::pair(account.worker->errands == 0, account.memory_bytes);
  };
  std::int64_t total_bytes = 0;
  const Account* victim = nullptr;
  for (const Account& account : accounts_) {
    if (!account.in_budget || account.worker->has_ended()) continue;
    total_bytes += account.memory_bytes;
    if (victim == nullptr || rank(account) > rank(*victim)) victim = &account;
  }
  if (victim == nullptr || total_bytes <= settings_.memory_bytes) return;
  const bool is_blameless = rank(*victim).first && victim->memory_bytes <= settings_.memory_bytes;
  victim->worker->end(is_blameless ? WorkerLost::Cause::kDismissed
                                   : WorkerLost::Cause::kOutOfMemory);
}

void Workers::refresh_gauges() {
  const std::lock_guard lock(mutex_);
  double total_bytes = 0;
  for (const Account& account : accounts_) total_bytes += account.memory_bytes;
  metrics_.set(kWorkers, static_cast<double>(accounts_.size()));
  metrics_.set(kWorkerMemory, total_bytes);
}

}  // namespace vigil::server
