// The problems behind phase coherence, microstates and the search for diagnostic features.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/advance.h"
#include "kernels/spectra.h"

namespace vigil {

// The answer is [channel][bin][cosine, sine]: the unit vector of each untapered epoch's phase,
// summed over the epochs. A bin with no power adds nothing.
struct PhaseBatch {
  Signals signals;  // [channel][epoch]
  int epochs = 0;
  int bins = 0;  // from 0; at most samples / 2 + 1

  std::size_t channels() const { return signals.count() / epochs; }
};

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

inline constexpr int kMaxSubsetFeatures = 12;
inline constexpr int kMaxSubsetClasses = 6;
inline constexpr std::uint8_t kLeftOut = 255;

// Linear discriminant analysis on every subset of the features, with one participant left out at a
// time. A draw puts the participants in an order, and the training set is the first m others of
// each class, where m is one less than the smallest class. The pooled covariance keeps 1 -
// shrinkage of what lies off its diagonal.
//
// The answer is [labelling][subset]: the right predictions over all participants and draws. Subset
// s holds feature f if bit f of s + 1 is set.
struct SubsetProblem {
  std::span<const float> values;  // [participant][feature], standardised
  int features = 0;
  int classes = 0;
  float shrinkage = 0;
  std::span<const std::uint16_t> orders;  // [draw][place]: a participant
  // [labelling][participant]: a class, or kLeftOut. Each class has two participants or more.
  std::span<const std::uint8_t> labels;

  int participants() const { return static_cast<int>(values.size() / features); }
  std::size_t draws() const { return orders.size() / participants(); }
  std::size_t labellings() const { return labels.size() / participants(); }
  std::size_t subsets() const { return (std::size_t{1} << features) - 1; }
};

}  // namespace vigil
