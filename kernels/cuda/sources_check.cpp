#include "kernels/cuda/sources.h"
#include "kernels/source_samples.h"

namespace vigil::cuda {

std::string check_sources(Backend& device, Backend& cpu) {
  for (const int orientations : {1, 3}) {
    const auto solve = [&](Backend& backend) {
      return invert_noise(backend, 6, 11, orientations, InverseMethod::kEloreta);
    };
    // Rounding can make one of the two stop a round earlier.
    if (relative_error(solve(device), solve(cpu)) > 10 * kWeightTolerance) {
      return "an inverse operator differs from the CPU's";
    }
  }
  if (relative_error(transform_noise(device, 5, 4, 15, 3).terms,
                     transform_noise(cpu, 5, 4, 15, 3).terms) > 1e-6) {
    return "the cross-spectra differ from the CPU's";
  }
  for (const bool pooled : {false, true}) {
    const CoherencyProblem problem = noise_coherency_problem(12, 3, pooled);
    const GroupDifferences found = compare_noise(device, problem, 5);
    const GroupDifferences expected = compare_noise(cpu, problem, 5);
    if (found.maxima != expected.maxima || found.differences != expected.differences) {
      return "the differences between groups are not the CPU's";
    }
  }
  return {};
}

}  // namespace vigil::cuda
