// The clustering of scalp maps into microstates.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/kernel.h"

namespace vigil {

inline constexpr int kMaxStates = 16;

// K-means that ignores polarity (Pascual-Marqui et al. 1995). A sample belongs to the map whose
// product with it is largest in size, and each map moves to the sum of its samples, weighted by
// those products. A restart ends when the residual falls by less than `tolerance` of itself.
struct ClusteringProblem {
  std::span<const float> data;  // [sample][channel]
  int channels = 0;
  int states = 0;
  std::span<const int> starts;  // [restart][state]: the samples that are the first maps
  int most_rounds = 300;
  double tolerance = 1e-6;

  int samples() const { return static_cast<int>(data.size() / channels); }
  std::size_t restarts() const { return starts.size() / states; }
  double total_squares() const;
  // [state][channel], of unit length.
  std::vector<float> first_maps(std::size_t restart) const;
};

struct Clustering {
  std::vector<float> maps;  // [state][channel], of unit length
  double explained = 0;     // the sum of the samples' squared products with their maps
};

// [restart]
inline constexpr Kernel<std::vector<Clustering>(const ClusteringProblem&, const Advance&)>
    kClusterMaps{"cluster_maps"};

}  // namespace vigil
