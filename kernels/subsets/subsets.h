// The search for the features that best tell groups apart.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/kernel.h"

namespace vigil {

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

inline constexpr Kernel<std::vector<std::int32_t>(const SubsetProblem&, const Advance&)>
    kSearchSubsets{"search_subsets"};

}  // namespace vigil
