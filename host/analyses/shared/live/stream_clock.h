// Relates a sender's time stamps to the count of its samples.
#pragma once

#include <cstdint>
#include <optional>

#include "host/analyses/shared/live/delay_line.h"

namespace vigil {

// Where a time stamp lies among the samples.
struct Place {
  double sample = 0;
  bool lost = false;  // in a gap; `sample` is then the last one before it
};

class StreamClock {
 public:
  StreamClock(double rate_hz, double max_jitter_s);

  // Notes a packet. If it follows a break, returns the seconds lost: negative if time jumped back.
  std::optional<double> advance(std::optional<double> time_s, std::int64_t samples,
                                bool after_break);

  // None until the samples have reached that time.
  std::optional<Place> locate(double time_s) const;

  // How late the latest packet's first sample was at `now_s`, against the promptest packet's last.
  double measure_lag_s(double now_s);

  std::int64_t samples() const { return samples_; }
  // Over the unbroken signal, and that signal's length.
  double measured_rate_hz() const;
  double measured_s() const { return measured_s_; }

 private:
  // Packets' own stamps place the cues, so that an inexact rate does not add up.
  struct Anchor {
    double time_s = 0;
    double sample = 0;
    bool after_break = false;
  };

  const double rate_hz_;
  const double max_jitter_s_;
  DelayLine<Anchor> anchors_;
  std::size_t anchor_count_ = 0;
  std::int64_t samples_ = 0;
  // The latest packet, and the latest that had a stamp.
  double packet_time_s_ = 0;
  std::int64_t packet_samples_ = 0;
  Anchor stamp_;
  double measured_s_ = 0;
  double measured_samples_ = 0;
  std::optional<double> least_delay_s_;
  double last_now_s_ = 0;
};

}  // namespace vigil
