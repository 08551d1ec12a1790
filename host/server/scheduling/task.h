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

  std::size_t resident_bytes = 0;
  std::size_t unit_bytes = 0;  // added by each running unit, and by finish()
};

struct Ticket {
  std::string id;
  std::string group;
  std::string key;                // equal for tasks whose prepare() gives the same
  std::size_t prepare_bytes = 0;  // a guess, since only prepare() can tell
};

// `threads` is how many the step may use. An exception from any step ends the task.
class Task {
 public:
  virtual ~Task() = default;

  // May be called never, or again after the data was dropped.
  virtual std::shared_ptr<const Prepared> prepare(int threads) = 0;
  // Once. Returns the units that are still to run.
  virtual std::vector<int> begin(const Prepared& prepared) = 0;
  // Several may run at once.
  virtual void run_unit(const Prepared& prepared, int unit, int threads) = 0;
  virtual void finish(const Prepared& prepared, int threads) = 0;

  // Makes the running steps throw soon. Must not block.
  virtual void interrupt() noexcept = 0;
  // Once, when no step is running. `failure` is null after success.
  virtual void end(const std::exception_ptr& failure) noexcept = 0;
};

}  // namespace vigil::server
