#include "host/analyses/shared/live/stream_clock.h"

#include <cmath>

namespace vigil {
namespace {

// Together they reach back further than the distances that are kept.
constexpr double kAnchorSpacingS = 0.02;
constexpr std::size_t kAnchors = 2048;
// Two machines' clocks may differ by this share without that being lag.
constexpr double kClockDrift = 0.002;

}  // namespace

StreamClock::StreamClock(double rate_hz, double max_jitter_s)
    : rate_hz_(rate_hz), max_jitter_s_(max_jitter_s), anchors_(kAnchors) {}

std::optional<double> StreamClock::advance(std::optional<double> time_s, std::int64_t samples,
                                           bool after_break) {
  const auto first = static_cast<double>(samples_);
  const double expected_s = stamp_.time_s + (first - stamp_.sample) / rate_hz_;
  const double now_s = time_s.value_or(expected_s);
  // A long packet adds up the error of an inexact rate.
  const double allowed_s = max_jitter_s_ + kClockDrift * packet_samples_ / rate_hz_;
  const bool begins = samples_ == 0;
  const bool breaks = !begins && (after_break || std::abs(now_s - expected_s) > allowed_s);
  if (breaks && now_s < expected_s - allowed_s) {
    anchor_count_ = 0;
    least_delay_s_.reset();
  }
  if (!begins && !breaks) {
    measured_s_ += now_s - packet_time_s_;
    measured_samples_ += static_cast<double>(packet_samples_);
  }
  if (begins || breaks || now_s >= anchors_.aged(0).time_s + kAnchorSpacingS) {
    anchors_.push({now_s, first, begins || breaks});
    anchor_count_ = std::min(anchor_count_ + 1, kAnchors);
  }
  if (time_s) stamp_ = {now_s, first};
  packet_time_s_ = now_s;
  packet_samples_ = samples;
  samples_ += samples;
  return breaks ? std::optional(now_s - expected_s) : std::nullopt;
}

std::optional<Place> StreamClock::locate(double time_s) const {
  if (samples_ == 0 || time_s >= packet_time_s_ + packet_samples_ / rate_hz_) return {};
  std::size_t age = 0;
  while (age + 1 < anchor_count_ && anchors_.aged(age).time_s > time_s) ++age;
  const Anchor& anchor = anchors_.aged(age);
  if (anchor.after_break && time_s < anchor.time_s) return Place{anchor.sample - 1, true};
  const double sample = anchor.sample + (time_s - anchor.time_s) * rate_hz_;
  if (age == 0 || sample < anchors_.aged(age - 1).sample) return Place{sample};
  const Anchor& next = anchors_.aged(age - 1);
  return next.after_break ? Place{next.sample - 1, true} : Place{next.sample};
}

double StreamClock::measure_lag_s(double now_s) {
  const double delay_s = now_s - (packet_time_s_ + (packet_samples_ - 1) / rate_hz_);
  least_delay_s_ =
      std::min(delay_s, least_delay_s_.value_or(delay_s) + kClockDrift * (now_s - last_now_s_));
  last_now_s_ = now_s;
  return now_s - packet_time_s_ - *least_delay_s_;
}

double StreamClock::measured_rate_hz() const {
  return measured_s_ > 0 ? measured_samples_ / measured_s_ : rate_hz_;
}

}  // namespace vigil
