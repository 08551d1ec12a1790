// Where workers come from. Starting the program takes a tenth of the time of a small job, and the
// server itself cannot be forked: it has threads, and holds every group's data. So the program is
// started once, as a process that never sees a user's file, and that one forks.
#pragma once

#include <sys/types.h>

#include <mutex>
#include <optional>

#include "host/server/workers/lane.h"

namespace vigil::server {

// How the program is started for this, and where it and each worker find their socket.
inline constexpr const char* kWorkerFlag = "--worker";
inline constexpr int kWorkerSocket = 3;

// The server's side. Safe from any thread.
class Nursery {
 public:
  Nursery();
  ~Nursery() { stop(); }
  Nursery(const Nursery&) = delete;
  Nursery& operator=(const Nursery&) = delete;

  // A new child of this process, which has `socket`. Throws Shortage.
  pid_t start_worker(const Descriptor& socket);

 private:
  Lane& start();
  void stop();
  pid_t ask(const Descriptor& socket);

  std::mutex mutex_;
  std::optional<Lane> lane_;
  pid_t process_ = 0;
};

// The other side, which has one thread. It returns in each new worker, with `server` leading to
// that worker's own socket, and throws LaneClosed when the server has gone.
void fork_workers(Lane& server);

}  // namespace vigil::server
