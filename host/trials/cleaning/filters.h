// Filtering whole recordings.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/core/recording.h"
#include "host/numerics/signal/fir.h"

namespace vigil {

class RecordingFilter {
 public:
  // A `low_hz` of 0 gives a low-pass, and a `high_hz` within 1 Hz of half the rate, or above it, a
  // high-pass.
  static RecordingFilter band_pass(double low_hz, double high_hz, double rate_hz, Phase phase);
  // Stops within 0.5 Hz of `centre_hz`, and passes beyond 1.5 Hz.
  static RecordingFilter notch(double centre_hz, double rate_hz, Phase phase);

  // Each unbroken stretch is filtered alone, and holds its value beyond its ends: nothing crosses
  // a gap or a missing sample.
  void apply(std::span<float> signal, std::span<const Segment> segments) const;

 private:
  RecordingFilter(std::vector<double> taps, bool passes_offset, Phase phase);

  std::vector<double> taps_;
  bool passes_offset_;
  std::int64_t delay_;
};

// Calls `visit` with each run of samples that has no gap and no missing sample.
void for_each_stretch(std::span<const float> signal, std::span<const Segment> segments,
                      const std::function<void(std::int64_t first, std::int64_t samples)>& visit);

}  // namespace vigil
