#pragma once

#include "host/analyses/shared/templates/scalp_maps.h"

namespace vigil {

// Gives each sample the map that it is most like, whatever the polarity, and counts. No visit and
// no transition spans two epochs.
class BackFit {
 public:
  explicit BackFit(ScalpMaps maps);

  // If `labels` is given, each sample's map is appended to it.
  void add(const Epochs& epochs, double rate_hz, std::vector<std::uint16_t>* labels = nullptr);

  double coverage(std::size_t state) const { return seconds_[state] / total_s_; }
  // n samples last n / rate. NaN for a state that was never visited.
  double duration_s(std::size_t state) const { return seconds_[state] / visits_[state]; }
  double occurrence_hz(std::size_t state) const { return visits_[state] / total_s_; }
  double explained_variance(std::size_t state) const { return explained_[state] / total_squares_; }
  // [from][to]
  const std::vector<double>& transitions() const { return transitions_; }

 private:
  std::vector<std::uint16_t> label_epoch(const float* signal, std::size_t samples);

  ScalpMaps maps_;
  std::vector<double> seconds_;
  std::vector<double> visits_;
  std::vector<double> explained_;
  std::vector<double> transitions_;
  double total_s_ = 0;
  double total_squares_ = 0;
};

}  // namespace vigil
