#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/numerics/signal/fir.h"

namespace vigil {

// Changes the rate by up / down through a polyphase anti-alias filter, which passes 80% of the
// narrower band and stops all beyond it. Equal rates leave the signal as it is.
class Resampler {
 public:
  Resampler(double from_hz, double to_hz, Phase phase);

  int up() const { return up_; }
  int down() const { return down_; }
  // The rate really produced. It is `to_hz` unless the ratio is no simple fraction.
  double rate_hz() const { return rate_hz_; }
  // At the rate from_hz * up, with gain `up`.
  const std::vector<double>& taps() const { return taps_; }

  std::int64_t output_length(std::int64_t input_length) const;

  // Output sample m lies at input time m * down / up. Beyond its ends the signal holds its value.
  std::vector<double> apply(std::span<const float> signal) const;

  // For streams: output sample m is sample_at(m, newest), where `newest` points at input sample
  // newest_input(m) and history() - 1 earlier samples lie before it.
  std::int64_t newest_input(std::int64_t m) const { return (m * down_ + delay_) / up_; }
  int history() const { return history_; }
  double sample_at(std::int64_t m, const float* newest) const;

 private:
  int up_ = 1;
  int down_ = 1;
  double rate_hz_;
  std::vector<double> taps_{1};
  int delay_ = 0;
  int history_ = 1;
  std::vector<double> phases_;  // [phase][history], oldest sample first
};

}  // namespace vigil
