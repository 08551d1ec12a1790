// A job as the scheduler sees it.
#pragma once

#include <cstddef>
#include <exception>
#include <memory>
#include <string>
#include <vector>

namespace vigil::server {

// What a task's units work on. The scheduler holds it, shares it between tasks of one key, and
// drops it when it needs the memory.
struct Prepared {
  virtual ~Prepared() = default;

  // No more steps can start on it, so it must be made again.
  virtual bool is_spent() const noexcept { return false; }

  std::size_t resident_bytes = 0;
  std::size_t unit_bytes = 0;  // added by each running unit, and by finish()
};

struct Ticket {
  std::string id;
  std::string group;
  std::string key;                // equal for tasks whose prepare() gives the same
  std::size_t prepare_bytes = 0;  // a guess, since only prepare() can tell
};

// Thrown by a step that has come to nothing, and is to be run again.
struct Setback : std::exception {
  explicit Setback(bool needs_all_memory = false) : needs_all_memory(needs_all_memory) {}

  // From now on, nothing runs beside the task's steps.
  bool needs_all_memory;
};

// `threads` is how many the step may use. Any exception from a step but a Setback ends the task.
class Task {
 public:
  virtual ~Task() = default;

  // May be called never, or again after the data was dropped.
  virtual std::shared_ptr<const Prepared> prepare(int threads) = 0;
  // Until it succeeds. Returns the units that are still to run.
  virtual std::vector<int> begin(const Prepared& prepared) = 0;
  // Several may run at once.
  virtual void run_unit(const Prepared& prepared, int unit, int threads) = 0;
  virtual void finish(const Prepared& prepared, int threads) = 0;

  // No step starts while this is so. Must not block. Wake the scheduler when it has changed.
  virtual bool is_waiting() const noexcept { return false; }
  // Makes the running steps throw soon. Must not block.
  virtual void interrupt() noexcept = 0;
  // Once, when no step is running. `failure` is null after success.
  virtual void end(const std::exception_ptr& failure) noexcept = 0;
};

}  // namespace vigil::server
