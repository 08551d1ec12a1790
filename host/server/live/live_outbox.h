// Responses on their way to a live client, so that one who stops reading stops nothing else.
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "vigil/v1/live.pb.h"

namespace vigil::server {

class LiveOutbox {
 public:
  using Clock = std::chrono::steady_clock;

  struct Line {
    // Blocks until the client has room. False once the client has gone.
    std::function<bool(const v1::LiveResponse&)> write;
    // Makes a blocked write return.
    std::function<void()> cut;
  };

  // Feedback that has waited longer than `patience` is dropped.
  LiveOutbox(Line line, Clock::duration patience);
  // What cannot be sent within a second is given up.
  ~LiveOutbox();

  // Waits until there is room for `next`. If what is queued has gone stale first, its decisions and
  // notices move to the front of `next` and the rest is dropped. Returns the samples so dropped.
  std::int64_t make_room(v1::LiveResponse& next);
  void post(const v1::LiveResponse& response);
  // Until all is written or the client has gone.
  void flush();

 private:
  struct Queued {
    v1::LiveResponse response;
    std::size_t bytes;
    Clock::time_point stale_at;
  };

  void keep_writing();
  bool is_idle() const { return queue_.empty() && !writing_; }

  const Line line_;
  const Clock::duration patience_;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::condition_variable written_;
  std::deque<Queued> queue_;
  std::size_t queued_bytes_ = 0;
  bool writing_ = false;
  bool closed_ = false;
  std::thread writer_;
};

}  // namespace vigil::server
