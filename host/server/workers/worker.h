// A worker process, as the server sees it.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>

#include "host/server/workers/nursery.h"

namespace vigil::server {

// How a worker tells why it ends.
inline constexpr int kExitBadInput = 2;  // after it has written the message to its socket
inline constexpr int kExitNoMemory = 3;
inline constexpr int kExitCannotStart = 4;

// The worker is gone, and with it whatever it was doing.
class WorkerLost : public std::runtime_error {
 public:
  enum class Cause {
    kDismissed,  // by the server, through no fault of the work
    kCrashed,
    kHung,
    kOutOfMemory,
    kBadInput,  // what() names the file
    kNeverStarted,
  };

  WorkerLost(Cause cause, pid_t process, const std::string& how)
      : std::runtime_error(how), cause(cause), process(process) {}

  Cause cause;
  pid_t process;
};

// Safe from any thread.
class Worker {
 public:
  // Starts the process. `scratch` is made now and removed at the end, unless it is empty. Throws
  // Shortage.
  Worker(Nursery& nursery, std::string group, std::filesystem::path scratch);
  ~Worker();

  const std::string& group() const { return group_; }
  const std::filesystem::path& scratch() const { return scratch_; }
  const char* cause_name() const;

  // The first lane. Only the setup and its answer may use it.
  Lane& first_lane() { return *control_; }
  // A lane that a new thread of the worker serves until it is closed.
  Lane open_lane();

  // Kills it. The first cause stays.
  void end(WorkerLost::Cause cause) noexcept;
  bool has_ended() const { return ended_; }
  // For whoever found a lane closed.
  WorkerLost loss();
  // Whether the process is gone for good. It does not wait.
  bool reap();

  double core_s();
  // Without the program's code, which all workers share.
  std::int64_t own_memory_bytes() const;

  // Orders that it is working on.
  std::atomic<int> errands = 0;

 private:
  bool wait_for_exit(int options);

  const std::string group_;
  const std::filesystem::path scratch_;
  std::unique_ptr<Lane> control_;
  pid_t process_ = 0;
  std::atomic<bool> ended_ = false;

  mutable std::mutex mutex_;
  std::optional<WorkerLost::Cause> cause_;
  std::string how_;
  bool reaped_ = false;
  double core_s_ = 0;
};

}  // namespace vigil::server
