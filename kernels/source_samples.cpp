#include "kernels/source_samples.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <random>

#include "kernels/math/coherency.h"

namespace vigil {
namespace {

void ignore_progress(double) {}

template <class T>
std::vector<T> sample_values(std::size_t count, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<T> values(count);
  for (T& value : values) value = static_cast<T>(static_cast<double>(random()) / 0x1p31 - 0.9);
  return values;
}

}  // namespace

std::vector<double> invert_noise(Backend& backend, int channels, int sources, int orientations,
                                 InverseMethod method) {
  const auto gains = sample_values<double>(channels * sources * orientations, 1);
  const std::vector<std::uint8_t> all(channels, 1);
  std::vector<Inversion> inversions{{all, 0.01}, {all, 1}, {all, 0}};
  inversions[1].used[1] = 0;
  std::vector<double> rows;
  for (const InverseOperator& solved : backend.invert(
           {channels, sources, orientations, gains, method, inversions}, ignore_progress)) {
    rows.insert(rows.end(), solved.rows.begin(), solved.rows.end());
  }
  return rows;
}

CrossSpectra transform_noise(Backend& backend, int epochs, int channels, int samples, int nodes) {
  return backend.cross_spectra({epochs, channels, samples, nodes, 1, samples / 2,
                                sample_values<float>(epochs * channels * samples, 2),
                                sample_values<double>(nodes * channels, 3)},
                               ignore_progress);
}

CoherencyProblem noise_coherency_problem(int items, int nodes, bool pooled) {
  CoherencyProblem problem{.items = items, .nodes = nodes, .bins = 4, .bands = {{0, 3}, {2, 4}}};
  problem.coefficients = sample_values<float>(items * problem.bins * nodes * 2, 4);
  if (pooled) {
    for (std::size_t cell = 0; cell < problem.coefficients.size(); cell += 2 * nodes) {
      for (int second = 0; second < nodes; ++second) {
        for (int first = 0; first <= second; ++first) {
          problem.terms.push_back(math::cross_term(&problem.coefficients[cell], first, second));
        }
      }
    }
    problem.coefficients.clear();
  }
  problem.set_scales();
  return problem;
}

GroupDifferences compare_noise(Backend& backend, const CoherencyProblem& problem, int labellings) {
  std::vector<int> items(problem.items - 1);
  std::iota(items.begin(), items.end(), 1);
  const auto draws = sample_values<float>(labellings * items.size(), 5);
  std::vector<std::uint8_t> labels(draws.size());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const bool mirrors = i / items.size() % 2 == 1;
    labels[i] = (mirrors ? labels[i - items.size()] == 0 : draws[i] > 0) ? 1 : 0;
  }
  return backend.compare_groups(problem, {items, labels}, ignore_progress);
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
