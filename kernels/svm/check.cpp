#include "kernels/svm/check.h"

namespace vigil {
namespace {

// Two solvers that each stop within kSvmTolerance of the optimum can be this far apart.
constexpr double kDecisionTolerance = 5e-3;

}  // namespace

std::string compare_svms(Backend& tried, Backend& trusted, int trials, int features,
                         int labellings) {
  std::minstd_rand random(12);
  const std::vector<double> noise = uniform_noise(trials * features, random);
  const std::vector<float> values(noise.begin(), noise.end());
  // The last fold tests nothing, as when only the weights are wanted.
  std::vector<Fold> folds(3);
  for (int trial = 0; trial < trials; ++trial) {
    for (int f = 0; f < 3; ++f)
      (f < 2 && trial % 3 == f ? folds[f].test : folds[f].train).push_back(trial);
  }
  const std::vector<std::uint8_t> labels = noise_labels(trials, labellings);
  const SvmProblem problem{values, trials, folds, labels};
  const std::vector<SvmFold> found = tried.run(kSolveSvms, problem, ignore_progress);
  const std::vector<SvmFold> expected = trusted.run(kSolveSvms, problem, ignore_progress);
  std::string differences;
  for (std::size_t f = 0; f < folds.size() && differences.empty(); ++f) {
    differences = first_difference(found[f].decisions, expected[f].decisions, kDecisionTolerance);
    // With fewer features than trials the coefficients need not be unique.
    if (features > trials)
      differences += first_difference(found[f].coefficients, expected[f].coefficients, 1e-4);
  }
  return differences;
}

std::string check_svm(Backend& tried, Backend& trusted) {
  return compare_svms(tried, trusted, 17, 37, 5);
}

}  // namespace vigil
