// Linear support vector machines for many labellings of the same trials.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/fold.h"
#include "kernels/kernel.h"

namespace vigil {

inline constexpr int kMaxSvmTrials = 2000;

// In each fold the features are z-scored on the training trials. The machine has an intercept and
// the hinge loss, as LIBSVM's C-SVC; one that is trained on a single class answers with that class.
struct SvmProblem {
  std::span<const float> features;  // [trial][feature]
  int trials = 0;
  std::span<const Fold> folds;
  std::span<const std::uint8_t> labels;  // [labelling][trial], 0 or 1
  double cost = 1;                       // C
  bool z_scores = true;  // or else the features are taken at the scale that they have

  std::size_t feature_count() const { return features.size() / trials; }
  std::size_t labellings() const { return labels.size() / trials; }
};

struct SvmFold {
  // [labelling][test trial]: the signed distance, which is positive for label 0.
  std::vector<float> decisions;
  // [training trial], for the first labelling. The weights are the sum of these times the trials'
  // z-scored features.
  std::vector<double> coefficients;
};

// [fold]
inline constexpr Kernel<std::vector<SvmFold>(const SvmProblem&, const Advance&)> kSolveSvms{
    "solve_svms"};

}  // namespace vigil
