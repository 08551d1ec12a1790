#include "host/analyses/shared/fbcsp/span.h"

#include <algorithm>
#include <numeric>

#include "kernels/math/whiten.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

// Rounding to a step q adds a variance of q^2 / 12. Half as much again allows for sampling error.
constexpr double kRoundingVariance = 1.5 / 12;

// Full, row by row, about each epoch's own mean.
std::vector<double> pooled_covariance(const Trials& trials, const std::vector<int>& channels) {
  const std::size_t n = channels.size();
  const std::size_t count = trials.trials.size();
  std::vector<double> means(count * n);
  for (std::size_t i = 0; i < means.size(); ++i) {
    const auto x = trials.signal(i / n, channels[i % n]);
    means[i] = std::reduce(x.begin(), x.end()) / trials.samples;
  }
  std::vector<double> covariance(n * n);
  parallel_for(n, [&](std::size_t i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double sum = 0;
      for (std::size_t trial = 0; trial < count; ++trial) {
        const auto x = trials.signal(trial, channels[i]);
        const auto y = trials.signal(trial, channels[j]);
        sum += std::transform_reduce(
            x.begin(), x.end(), y.begin(), 0.0, std::plus(), [&](double a, double b) {
              return (a - means[trial * n + i]) * (b - means[trial * n + j]);
            });
      }
      covariance[i * n + j] = covariance[j * n + i] = sum / (count * trials.samples);
    }
  });
  return covariance;
}

}  // namespace

ChannelSpan find_span(const Trials& trials, std::vector<int> channels) {
  const int n = static_cast<int>(channels.size());
  std::vector<double> variances = pooled_covariance(trials, channels);
  std::vector<double> directions(variances.size());
  math::diagonalise(variances.data(), n, directions.data());
  double largest = 0;
  for (int i = 0; i < n; ++i) largest = std::max(largest, variances[i * n + i]);

  ChannelSpan span{std::move(channels)};
  for (int i = 0; i < n; ++i) {
    const auto direction = std::span(directions).subspan(i * n, n);
    double noise = math::kNullEigenvalueShare * largest;
    for (int c = 0; c < n; ++c) {
      const double step = direction[c] * trials.channels[span.channels[c]].resolution;
      noise += kRoundingVariance * step * step;
    }
    if (variances[i * n + i] <= noise) continue;
    span.basis.insert(span.basis.end(), direction.begin(), direction.end());
    ++span.rank;
  }
  if (span.rank == n) {
    for (int i = 0; i < n * n; ++i) span.basis[i] = i / n == i % n ? 1 : 0;
  }
  return span;
}

void ChannelSpan::append_epoch(const Trials& trials, std::size_t trial,
                               std::vector<double>& epochs) const {
  for (int r = 0; r < rank; ++r) {
    const std::size_t start = epochs.size();
    epochs.resize(start + trials.samples);
    for (std::size_t c = 0; c < channels.size(); ++c) {
      const double weight = basis[r * channels.size() + c];
      if (weight == 0) continue;
      const auto signal = trials.signal(trial, channels[c]);
      for (int s = 0; s < trials.samples; ++s) epochs[start + s] += weight * signal[s];
    }
  }
}

std::vector<double> ChannelSpan::to_channels(std::span<const double> coordinates) const {
  std::vector<double> weights(channels.size());
  for (std::size_t i = 0; i < basis.size(); ++i) {
    weights[i % channels.size()] += coordinates[i / channels.size()] * basis[i];
  }
  return weights;
}

}  // namespace vigil
