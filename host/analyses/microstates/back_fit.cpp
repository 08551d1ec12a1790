#include "host/analyses/microstates/back_fit.h"

#include <cmath>

#include "host/core/vectors.h"

namespace vigil {

BackFit::BackFit(ScalpMaps maps)
    : maps_(std::move(maps)),
      seconds_(maps_.size()),
      visits_(maps_.size()),
      explained_(maps_.size()),
      transitions_(maps_.size() * maps_.size()) {}

// The maps have no mean, so the reference drops out of their products with the signal.
std::vector<std::uint16_t> BackFit::label_epoch(const float* signal, std::size_t samples) {
  const std::size_t channels = maps_[0].size();
  std::vector<double> products(maps_.size() * samples), sums(samples), squares(samples),
      row(samples);
  for (std::size_t c = 0; c < channels; ++c) {
#pragma omp simd
    for (std::size_t s = 0; s < samples; ++s) {
      row[s] = static_cast<double>(signal[c * samples + s]) - signal[s];
      sums[s] += row[s];
      squares[s] += row[s] * row[s];
    }
    for (std::size_t state = 0; state < maps_.size(); ++state) {
      const double weight = maps_[state][c];
#pragma omp simd
      for (std::size_t s = 0; s < samples; ++s) products[state * samples + s] += weight * row[s];
    }
  }
  std::vector<std::uint16_t> labels(samples);
  for (std::size_t s = 0; s < samples; ++s) {
    for (std::size_t state = 1; state < maps_.size(); ++state) {
      if (std::abs(products[state * samples + s]) > std::abs(products[labels[s] * samples + s]))
        labels[s] = state;
    }
    explained_[labels[s]] += products[labels[s] * samples + s] * products[labels[s] * samples + s];
    total_squares_ += squares[s] - sums[s] * sums[s] / static_cast<double>(channels);
  }
  return labels;
}

void BackFit::add(const Epochs& epochs, double rate_hz, std::vector<std::uint16_t>* labels) {
  const std::size_t samples = epochs.samples;
  for (std::size_t epoch = 0; epoch < epochs.count; ++epoch) {
    const std::vector<std::uint16_t> states =
        label_epoch(&epochs.signal[epoch * epochs.used.size() * samples], samples);
    for (std::size_t s = 0; s < samples; ++s) {
      seconds_[states[s]] += 1 / rate_hz;
      if (s > 0 && states[s] == states[s - 1]) continue;
      ++visits_[states[s]];
      if (s > 0) ++transitions_[states[s - 1] * maps_.size() + states[s]];
    }
    total_s_ += static_cast<double>(samples) / rate_hz;
    if (labels != nullptr) append(*labels, states);
  }
}

}  // namespace vigil
