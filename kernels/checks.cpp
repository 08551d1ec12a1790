#include "kernels/checks.h"

#include <limits>

namespace vigil {

std::vector<std::uint8_t> noise_labels(int trials, int labellings) {
  std::minstd_rand random(7);
  std::vector<std::uint8_t> labels;
  for (int i = 0; i < labellings * trials; ++i) {
    const int trial = i % trials;
    // Trials t and t + 3 share their folds, so each pair puts both classes there.
    labels.push_back(trial % 6 >= 3 && trial < 12 ? 1 - labels[i - 3] : random() >> 16 & 1);
  }
  return labels;
}

double relative_error(std::span<const double> found, std::span<const double> expected) {
  constexpr double kUnusable = std::numeric_limits<double>::infinity();
  if (found.size() != expected.size()) return kUnusable;
  double error = 0;
  double size = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (std::isnan(found[i] - expected[i])) return kUnusable;
    error = std::max(error, std::abs(found[i] - expected[i]));
    size = std::max(size, std::abs(expected[i]));
  }
  return size > 0 ? error / size : kUnusable;
}

}  // namespace vigil
