// One order to a worker, and its answer, under a watchdog. Nothing that a worker sends is trusted.
#pragma once

#include <chrono>
#include <memory>

#include "host/server/workers/worker.h"
#include "vigil/v1/worker.pb.h"

namespace vigil::server {

struct Supervision {
  // The worker has hung if it does nothing at all for this long.
  double idle_s = 0;
  // So it has if it reports no progress for this long, by the clock and on the processor.
  double silent_s = 0;
  // Asked many times a second. If it says no, the worker is killed and Cancelled is thrown.
  std::function<bool()> is_wanted = [] { return true; };
  std::function<void(double share)> advance = [](double) {};
  // Where the checkpoint of a unit is, if it has one.
  std::function<std::filesystem::path(int unit)> checkpoint;
};

// Calls throw WorkerLost, Cancelled, or what the worker's own work threw.
class Errand {
 public:
  enum class On { kNewLane, kFirstLane };

  Errand(std::shared_ptr<Worker> worker, Supervision supervision, On on = On::kNewLane);
  ~Errand();
  Errand(const Errand&) = delete;
  Errand& operator=(const Errand&) = delete;

  const v1::WorkerReply& ask(const v1::WorkerOrder& order);
  const v1::WorkerReply& reply() const { return reply_; }
  const Worker& worker() const { return *worker_; }

  // Passes one of the reply's files to `take`, in pieces. The worker keeps them while this lives.
  void fetch(int file, const std::function<void(std::string_view)>& take);

 private:
  using Clock = std::chrono::steady_clock;

  void converse(const std::function<void()>& talk);
  void note_sign_of_life();
  void watch();
  void send_checkpoint(int unit);
  [[noreturn]] void throw_failure();

  const std::shared_ptr<Worker> worker_;
  const Supervision supervision_;
  std::optional<Lane> own_lane_;
  Lane* lane_ = nullptr;
  v1::WorkerReply reply_;

  Clock::time_point heard_at_;
  double core_s_when_heard_ = 0;
  Clock::time_point worked_at_;
  double core_s_when_worked_ = 0;
};

}  // namespace vigil::server
