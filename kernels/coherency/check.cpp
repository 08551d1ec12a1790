#include "kernels/coherency/check.h"

#include <numeric>

#include "kernels/coherency/math.h"

namespace vigil {

CrossSpectra transform_noise(Backend& backend, int epochs, int channels, int samples, int nodes) {
  return backend.run(kCrossSpectra,
                     {epochs, channels, samples, nodes, 1, samples / 2,
                      offset_noise<float>(epochs * channels * samples, 2),
                      offset_noise<double>(nodes * channels, 3)},
                     ignore_progress);
}

CoherencyProblem noise_coherency_problem(int items, int nodes, bool pooled) {
  CoherencyProblem problem{.items = items, .nodes = nodes, .bins = 4, .bands = {{0, 3}, {2, 4}}};
  problem.coefficients = offset_noise<float>(items * problem.bins * nodes * 2, 4);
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
  const auto draws = offset_noise<float>(labellings * items.size(), 5);
  std::vector<std::uint8_t> labels(draws.size());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const bool mirrors = i / items.size() % 2 == 1;
    labels[i] = (mirrors ? labels[i - items.size()] == 0 : draws[i] > 0) ? 1 : 0;
  }
  return backend.run(kCompareGroups, problem, {items, labels}, ignore_progress);
}

std::string check_coherency(Backend& tried, Backend& trusted) {
  if (relative_error(transform_noise(tried, 5, 4, 15, 3).terms,
                     transform_noise(trusted, 5, 4, 15, 3).terms) > 1e-6) {
    return "the cross-spectra differ from the CPU's";
  }
  for (const bool pooled : {false, true}) {
    const CoherencyProblem problem = noise_coherency_problem(12, 3, pooled);
    const GroupDifferences found = compare_noise(tried, problem, 5);
    const GroupDifferences expected = compare_noise(trusted, problem, 5);
    if (found.maxima != expected.maxima || found.differences != expected.differences) {
      return "the differences between groups are not the CPU's";
    }
  }
  return {};
}

}  // namespace vigil
