#include "host/analyses/shared/templates/scalp_maps.h"

#include <cmath>
#include <numeric>

#include "host/core/random.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/samples.h"
#include "host/recordings/channels/montage.h"
#include "kernels/backend.h"
#include "kernels/clustering/clustering.h"

namespace vigil {
namespace {

// Beyond this, trying every order would take too long.
constexpr std::size_t kMostMapsMatchedExactly = 8;

std::vector<int> draw_starts(int samples, int states, int restarts, std::uint64_t seed) {
  std::vector<int> starts;
  for (int restart = 0; restart < restarts; ++restart) {
    RandomStream random(seed, "restart", restart);
    std::vector<int> own;
    while (std::ssize(own) < states) add_new(own, static_cast<int>(random.below(samples)));
    append(starts, own);
  }
  return starts;
}

// likeness[pattern][map]
std::vector<int> best_order(const std::vector<std::vector<double>>& likeness) {
  std::vector<int> order(likeness.size());
  std::iota(order.begin(), order.end(), 0);
  if (order.size() > kMostMapsMatchedExactly) {
    for (std::size_t p = 0; p < order.size(); ++p) {
      std::swap(order[p], *std::ranges::max_element(std::span(order).subspan(p), {},
                                                    [&](int map) { return likeness[p][map]; }));
    }
    return order;
  }
  std::pair<double, std::vector<int>> best;
  do {
    double total = 1;
    for (std::size_t p = 0; p < order.size(); ++p) total += likeness[p][order[p]];
    if (total > best.first) best = {total, order};
  } while (std::ranges::next_permutation(order).found);
  return best.second;
}

}  // namespace

ScalpMap centred_unit_map(ScalpMap values) {
  const double mean = mean_of(values);
  for (double& value : values) value -= mean;
  const double length = std::sqrt(spatial_correlation(values, values));
  for (double& value : values) value = length > 0 ? value / length : 0;
  return values;
}

double spatial_correlation(const ScalpMap& a, const ScalpMap& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_field_power_peaks(const Epochs& epochs, std::vector<float>& peaks) {
  const std::size_t channels = epochs.used.size();
  const std::size_t samples = epochs.samples;
  for (std::size_t epoch = 0; epoch < epochs.count; ++epoch) {
    const float* signal = &epochs.signal[epoch * channels * samples];
    std::vector<double> means(samples), power(samples);
    for (std::size_t c = 0; c < channels; ++c) {
#pragma omp simd
      for (std::size_t s = 0; s < samples; ++s) means[s] += signal[c * samples + s];
    }
    for (double& mean : means) mean /= static_cast<double>(channels);
    for (std::size_t c = 0; c < channels; ++c) {
#pragma omp simd
      for (std::size_t s = 0; s < samples; ++s)
        power[s] += (signal[c * samples + s] - means[s]) * (signal[c * samples + s] - means[s]);
    }
    for (std::size_t s = 1; s + 1 < samples; ++s) {
      if (power[s] <= power[s - 1] || power[s] < power[s + 1]) continue;
      for (std::size_t c = 0; c < channels; ++c)
        peaks.push_back(static_cast<float>(signal[c * samples + s] - means[s]));
    }
  }
}

MapFit fit_maps(std::span<const float> samples, int channels, int states, int restarts,
                std::uint64_t seed, Backend& backend, const Advance& advance) {
  const std::vector<int> starts =
      draw_starts(static_cast<int>(samples.size() / channels), states, restarts, seed);
  const ClusteringProblem problem{samples, channels, states, starts};
  const Clustering best =
      std::ranges::max(backend.run(kClusterMaps, problem, advance), {}, &Clustering::explained);
  MapFit fit{.explained_variance = best.explained / problem.total_squares()};
  fit.cross_validation =
      (1 - fit.explained_variance) * std::pow((channels - 1.0) / (channels - 1 - states), 2);
  for (auto map = best.maps.begin(); map != best.maps.end(); map += channels)
    fit.maps.push_back(centred_unit_map({map, map + channels}));
  return fit;
}

ScalpMaps matched_to(const ScalpMaps& maps, const ScalpMaps& patterns) {
  std::vector<std::vector<double>> likeness(patterns.size());
  for (std::size_t p = 0; p < patterns.size(); ++p) {
    for (const ScalpMap& map : maps)
      likeness[p].push_back(std::abs(spatial_correlation(map, patterns[p])));
  }
  ScalpMaps ordered = picked(maps, best_order(likeness));
  for (std::size_t p = 0; p < patterns.size(); ++p) {
    if (spatial_correlation(ordered[p], patterns[p]) < 0)
      std::ranges::transform(ordered[p], ordered[p].begin(), std::negate());
  }
  return ordered;
}

ScalpMaps canonical_patterns(std::span<const Channel> channels) {
  if (!std::ranges::all_of(channels,
                           [](const Channel& channel) { return channel.position.has_value(); }))
    return {};
  ScalpMaps patterns;
  for (const Position& axis : {Position{0, 0.4, 1}, {0, 1, 0}, {1, 1, 0}, {1, -1, 0}}) {
    ScalpMap gradient;
    for (const Channel& channel : channels)
      gradient.push_back(std::cos(angle_between(axis, *channel.position)));
    patterns.push_back(centred_unit_map(gradient));
  }
  return patterns;
}

}  // namespace vigil
