// The steps of k-means that every back end takes one value at a time.
#pragma once

#include <cstddef>

#include "kernels/math/lane.h"

namespace vigil::math {

// Four sums, so that the additions need not wait for each other.
VIGIL_MATH double sum_of_squares(const float* values, std::size_t count) {
  double sums[4] = {};
  std::size_t i = 0;
  for (; i + 4 <= count; i += 4) {
    VIGIL_UNROLL
    for (int k = 0; k < 4; ++k) sums[k] += static_cast<double>(values[i + k]) * values[i + k];
  }
  for (; i < count; ++i) sums[0] += static_cast<double>(values[i]) * values[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// A state that has lost all its samples keeps its map.
VIGIL_MATH void set_unit_map(const float* direction, int channels, float* map) {
  const double squares = sum_of_squares(direction, channels);
  if (!(squares > 0)) return;
  const double scale = 1 / std::sqrt(squares);
  for (int c = 0; c < channels; ++c) map[c] = static_cast<float>(direction[c] * scale);
}

VIGIL_MATH bool has_settled(double explained, double before, double total, double tolerance) {
  return explained - before <= tolerance * std::fabs(total - explained);
}

}  // namespace vigil::math
