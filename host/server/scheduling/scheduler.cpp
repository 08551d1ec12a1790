#include "host/server/scheduling/scheduler.h"

#include <sys/resource.h>
#include <unistd.h>

namespace vigil::server {
namespace {

void perform(Step& step) {
  const auto start = std::chrono::steady_clock::now();
  try {
    switch (step.kind) {
      case Step::Kind::kPrepare:
        step.prepared = step.task->prepare(step.threads);
        break;
      case Step::Kind::kBegin:
        step.units = step.task->begin(*step.prepared);
        break;
      case Step::Kind::kUnit:
        step.task->run_unit(*step.prepared, step.unit, step.threads);
        break;
      case Step::Kind::kFinish:
        step.task->finish(*step.prepared, step.threads);
    }
  } catch (const Setback& setback) {
    step.setback = setback;
  } catch (...) {
    step.failure = std::current_exception();
  }
  step.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// On Linux a priority belongs to one thread, and to the threads that it starts later.
void lower_own_priority(int nice) {
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + nice);
}

}  // namespace

Scheduler::Scheduler(const Budget& budget, int nice) : agenda_(budget) {
  for (int i = 0; i < budget.threads; ++i) threads_.emplace_back([this, nice] { work(nice); });
}

Scheduler::~Scheduler() { drain({}); }

void Scheduler::add(const Ticket& ticket, std::shared_ptr<Task> task) {
  const std::lock_guard lock(mutex_);
  agenda_.add(ticket, std::move(task));
  changed_.notify_all();
}

void Scheduler::abandon(const std::string& id, const std::exception_ptr& reason) {
  std::unique_lock lock(mutex_);
  const std::optional<Ending> ending = agenda_.abandon(id, reason);
  changed_.notify_all();
  lock.unlock();
  if (ending) ending->task->end(ending->failure);
}

void Scheduler::wake() {
  const std::lock_guard lock(mutex_);
  changed_.notify_all();
}

void Scheduler::drain(std::chrono::duration<double> patience) {
  std::unique_lock lock(mutex_);
  draining_ = true;
  changed_.notify_all();
  changed_.wait_for(lock, patience, [&] { return agenda_.load().running_steps == 0; });
  agenda_.interrupt_all();
  lock.unlock();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

Load Scheduler::load() const {
  const std::lock_guard lock(mutex_);
  return agenda_.load();
}

void Scheduler::work(int nice) {
  lower_own_priority(nice);
  std::unique_lock lock(mutex_);
  while (!draining_) {
    std::optional<Step> step = agenda_.next();
    if (!step) {
      changed_.wait(lock);
      continue;
    }
    lock.unlock();
    perform(*step);
    lock.lock();
    const std::optional<Ending> ending = agenda_.complete(*step);
    step.reset();
    changed_.notify_all();
    if (!ending) continue;
    lock.unlock();
    ending->task->end(ending->failure);
    lock.lock();
  }
}

}  // namespace vigil::server
