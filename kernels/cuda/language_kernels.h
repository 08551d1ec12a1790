// Each sum runs in the CPU's order, in one thread.
#pragma once

#include <cuda_runtime.h>

#include "kernels/cuda/lanes.h"
#include "kernels/math/microstates.h"
#include "kernels/math/subset_search.h"

namespace vigil::cuda {

// A thread for each [channel][bin].
struct SumPhases {
  const double2* spectra;  // [channel][epoch][spectrum_bins]
  std::size_t epochs;
  std::size_t spectrum_bins;
  std::size_t bins;
  double* sums;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    double sum[2] = {};
    const double2* bin = spectra + thread / bins * epochs * spectrum_bins + thread % bins;
    for (std::size_t epoch = 0; epoch < epochs; ++epoch, bin += spectrum_bins)
      math::add_unit_phase(bin->x, bin->y, sum);
    sums[2 * thread] = sum[0];
    sums[2 * thread + 1] = sum[1];
  }
};

// Some restarts of k-means. One that has settled is no longer active, and is left as it is.
struct Restarts {
  const float* data;  // [sample][channel]
  std::size_t samples;
  std::size_t channels;
  std::size_t states;
  float* maps;           // [restart][state][channel]
  float* sums;           // the same
  float* products;       // [restart][sample]
  std::uint8_t* chosen;  // the same
  double* explained;     // [restart]
  std::uint8_t* active;  // [restart]
};

// A thread for each [restart][sample].
struct AssignSamples {
  Restarts r;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    if (r.active[thread / r.samples] == 0) return;
    const float* sample = r.data + thread % r.samples * r.channels;
    const float* map = r.maps + thread / r.samples * r.states * r.channels;
    float best = 0;
    std::uint8_t chosen = 0;
    for (std::size_t state = 0; state < r.states; ++state, map += r.channels) {
      float product = 0;
      for (std::size_t c = 0; c < r.channels; ++c) product = std::fma(map[c], sample[c], product);
      if (std::fabs(product) <= std::fabs(best)) continue;
      best = product;
      chosen = static_cast<std::uint8_t>(state);
    }
    r.products[thread] = best;
    r.chosen[thread] = chosen;
  }
};

// A thread for each restart.
struct JudgeRestarts {
  Restarts r;
  double total;
  double tolerance;
  bool last_round;

  VIGIL_HOST_DEVICE void operator()(std::size_t restart) const {
    if (r.active[restart] == 0) return;
    const double explained = math::sum_of_squares(r.products + restart * r.samples, r.samples);
    if (last_round || math::has_settled(explained, r.explained[restart], total, tolerance))
      r.active[restart] = 0;
    r.explained[restart] = explained;
  }
};

// A thread for each [restart][state][channel].
struct SumStates {
  Restarts r;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const std::size_t restart = thread / (r.states * r.channels);
    if (r.active[restart] == 0) return;
    const std::size_t state = thread / r.channels % r.states;
    float sum = 0;
    for (std::size_t s = 0, at = restart * r.samples; s < r.samples; ++s, ++at) {
      if (r.chosen[at] == state)
        sum = std::fma(r.products[at], r.data[s * r.channels + thread % r.channels], sum);
    }
    r.sums[thread] = sum;
  }
};

// A thread for each [restart][state].
struct MoveMaps {
  Restarts r;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    if (r.active[thread / r.states] == 0) return;
    math::set_unit_map(r.sums + thread * r.channels, static_cast<int>(r.channels),
                       r.maps + thread * r.channels);
  }
};

// A thread for each [labelling][draw] from `first` on.
struct SearchSubsets {
  math::SubsetView first_labelling;
  const std::uint16_t* orders;
  std::size_t draws;
  std::size_t first;
  ThreadArrays<std::int32_t> ranks;
  ThreadArrays<float> scratch;
  ThreadArrays<std::int32_t> hits;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    math::SubsetView view = first_labelling;
    view.labels += (first + thread) / draws * view.participants;
    const Interleaved<std::int32_t> own = ranks.of(thread);
    math::rank_within_classes(view, orders + (first + thread) % draws * view.participants,
                              [=](int participant, int rank) { own[participant] = rank; });
    for (int subset = 0; subset < static_cast<int>(hits.length); ++subset)
      hits.of(thread)[subset] = 0;
    math::SubsetSearch<ThreadLane<float>>(view, own, scratch.of(thread)).count(hits.of(thread));
  }
};

// A thread for each [labelling][subset] that the `count` threads of SearchSubsets have touched.
struct SumDraws {
  ThreadArrays<std::int32_t> hits;
  std::size_t draws;
  std::size_t first;
  std::size_t count;
  std::int32_t* sums;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const std::size_t start = (first / draws + thread / hits.length) * draws;
    std::int32_t sum = 0;
    for (std::size_t item = start < first ? first : start;
         item < start + draws && item < first + count; ++item) {
      sum += hits.of(item - first)[static_cast<int>(thread % hits.length)];
    }
    sums[thread] = sum;
  }
};

}  // namespace vigil::cuda
