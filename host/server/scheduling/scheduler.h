// Threads that run the steps of many jobs in the Agenda's order.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "host/server/scheduling/agenda.h"

namespace vigil::server {

class Scheduler {
 public:
  // The threads, and the workers that they ask for, run `nice` steps below the caller's priority,
  // so that calls and live sessions come first.
  Scheduler(const Budget& budget, int nice);
  ~Scheduler();

  void add(const Ticket& ticket, std::shared_ptr<Task> task);
  // The task ends with `reason`: within this call if none of its steps is running.
  void abandon(const std::string& id, const std::exception_ptr& reason);
  // After a task has stopped waiting.
  void wake();

  // Starts no more steps, gives the running ones `patience` and then interrupts them. Tasks that
  // were not running do not end.
  void drain(std::chrono::duration<double> patience);

  Load load() const;

 private:
  void work(int nice);

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Agenda agenda_;
  bool draining_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace vigil::server
