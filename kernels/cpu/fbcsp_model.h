// One configuration fitted to all trials, in terms that can be shown or applied to new signal.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/fbcsp.h"

namespace vigil {

struct CspFeature {
  int band = 0;                 // index into the problem's taps
  std::vector<double> filter;   // [channel]; the feature is ln(filter' C filter)
  std::vector<double> pattern;  // [channel]: how the filtered source shows at each, at any scale
  double information_bits = 0;
  bool selected = false;
  double weight = 0;  // in the discriminant; 0 unless selected
};

// The signed distance is the sum of weight * feature, less the bias; 0 or more is the first class.
struct FbcspModel {
  std::vector<CspFeature> features;
  double bias = 0;
};

struct FbcspConfiguration {
  int window = 0;    // index into window_lengths
  int band_set = 0;  // index into band_sets
  int feature_count = 0;
};

// A model for each of `times`, which index window_ends and ascend. The arithmetic is the sweep's.
std::vector<FbcspModel> fit_fbcsp_models(const FbcspProblem& problem,
                                         const FbcspConfiguration& configuration,
                                         std::span<const std::uint8_t> labels,
                                         std::span<const int> times, const Advance& advance);

}  // namespace vigil
