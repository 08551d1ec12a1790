// Simulated FBCSP problems, for the self-check and the tests.
#pragma once

#include "kernels/checks.h"
#include "kernels/fbcsp/fbcsp.h"

namespace vigil {

// The share of counts that must equal the CPU's. Rounding moves the odd trial across a boundary.
inline constexpr double kLeastFbcspAgreement = 0.995;

struct NoiseShape {
  int trials = 23;  // 12 or more
  int channels = 7;
  int rank = 7;  // independent sources that the channels mix
  int times = 2;
  int window_length = 29;
  int filter_pairs = 3;
};

// Noise, where every count hangs on the details. It has two bands, two folds and two band sets.
FbcspProblem noise_problem(const NoiseShape& shape);

}  // namespace vigil
