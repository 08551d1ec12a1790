// What the families' self-checks share: simulated noise, and ways to compare answers.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "kernels/backend.h"

namespace vigil {

inline void ignore_progress(double) {}

// From -1 to 1. The standard fixes this generator's output, though not that of its distributions.
template <class T = double>
std::vector<T> uniform_noise(std::size_t count, std::minstd_rand& random) {
  std::vector<T> values(count);
  for (T& value : values) value = static_cast<T>(static_cast<double>(random()) / 0x1p30 - 1);
  return values;
}

// From -0.9 to 1.1, so that a mean that is left in shows.
template <class T>
std::vector<T> offset_noise(std::size_t count, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<T> values(count);
  for (T& value : values) value = static_cast<T>(static_cast<double>(random()) / 0x1p31 - 0.9);
  return values;
}

// [labelling][trial]. Among the first 12 trials, t and t + 3 of each six are of different classes.
std::vector<std::uint8_t> noise_labels(int trials, int labellings);

// Empty if no value is further than `tolerance` from the one expected.
template <class T>
std::string first_difference(const std::vector<T>& found, const std::vector<T>& expected,
                             double tolerance) {
  if (found.size() != expected.size()) return "the number of values differs from the CPU's";
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (std::abs(found[i] - expected[i]) <= tolerance) continue;
    return fmt::format("value {} is {}, and {} on the CPU", i, found[i], expected[i]);
  }
  return {};
}

// The largest difference as a share of the largest expected value; infinite if either has a NaN.
double relative_error(std::span<const double> found, std::span<const double> expected);

}  // namespace vigil
