#pragma once

#include "kernels/math/lane.h"

namespace vigil::math {

// The mean of ln |bin|^2 over `count` bins, stored as real and imaginary parts in turn.
VIGIL_MATH double mean_log_power(const double* bins, int count) {
  // Eight powers from 1e-30 to 1e30 multiply without leaving a double's range, and share a
  // logarithm.
  constexpr int kPerLogarithm = 8;
  constexpr double kLeastPower = 1e-30;
  double sum = 0;
  for (int first = 0; first < count; first += kPerLogarithm) {
    double product = 1;
    for (int k = first; k < count && k < first + kPerLogarithm; ++k) {
      product *= bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1] + kLeastPower;
    }
    sum += std::log(product);
  }
  return sum / count;
}

// out[w] is `scale` times the sum of `length` values from values[w] on.
VIGIL_MATH void sliding_sums(const double* values, int length, int windows, double scale,
                             float* out) {
  double sum = 0;
  for (int s = 0; s + 1 < length; ++s) sum += values[s];
  for (int w = 0; w < windows; ++w) {
    sum += values[w + length - 1];
    out[w] = static_cast<float>(sum * scale);
    sum -= values[w];
  }
}

VIGIL_MATH void add_unit_phase(double real, double imaginary, double* sum) {
  const double length = std::sqrt(real * real + imaginary * imaginary);
  if (length == 0) return;
  sum[0] += real / length;
  sum[1] += imaginary / length;
}

}  // namespace vigil::math
