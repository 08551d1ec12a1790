#include "kernels/cuda/crossval_check.h"

#include <fmt/core.h>

#include <cmath>

#include "kernels/cuda/fbcsp_check.h"

namespace vigil::cuda {
namespace {

constexpr double kBandFeatureTolerance = 1e-5;
// Two solvers that each stop within kSvmTolerance of the optimum can be this far apart.
constexpr double kDecisionTolerance = 5e-3;

void ignore_progress(double) {}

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

}  // namespace

std::string compare_band_features(Backend& device, Backend& cpu, int signals, int samples) {
  std::minstd_rand random(11);
  const std::vector<double> values = uniform_noise(signals * samples, random);
  const SlidingWindows windows{3, 21, samples - 23};
  const FourierBands fourier{windows, uniform_noise(windows.length, random), 48, {2, 5, 16, 25}};
  WaveletBands wavelets{.windows = windows, .edges = {0, 1, 3}};
  for (const int length : {19, 19, 11, 11, 5, 5})
    wavelets.parts.push_back(uniform_noise(length, random));
  const auto compare = [&](const auto& bands) {
    return first_difference(device.band_features({values, samples}, bands, ignore_progress),
                            cpu.band_features({values, samples}, bands, ignore_progress),
                            kBandFeatureTolerance);
  };
  return compare(fourier) + compare(wavelets);
}

std::string compare_svms(Backend& device, Backend& cpu, int trials, int features, int labellings) {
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
  const std::vector<SvmFold> found = device.solve_svms(problem, ignore_progress);
  const std::vector<SvmFold> expected = cpu.solve_svms(problem, ignore_progress);
  std::string differences;
  for (std::size_t f = 0; f < folds.size() && differences.empty(); ++f) {
    differences = first_difference(found[f].decisions, expected[f].decisions, kDecisionTolerance);
    // With fewer features than trials the coefficients need not be unique.
    if (features > trials)
      differences += first_difference(found[f].coefficients, expected[f].coefficients, 1e-4);
  }
  return differences;
}

std::string check_band_features(Backend& device, Backend& cpu) {
  return compare_band_features(device, cpu, 3, 40);
}

std::string check_svms(Backend& device, Backend& cpu) {
  return compare_svms(device, cpu, 17, 37, 5);
}

}  // namespace vigil::cuda
