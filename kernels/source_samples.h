// Simulated noise for the source kernels, for the GPU's self-check and the tests.
#pragma once

#include "kernels/backend.h"

namespace vigil {

// Three inversions of a random lead field, each with its own alpha and one with a channel left out.
// Returns their operators end to end.
std::vector<double> invert_noise(Backend& backend, int channels, int sources, int orientations,
                                 InverseMethod method);

// Every bin but the first.
CrossSpectra transform_noise(Backend& backend, int epochs, int channels, int samples, int nodes);

// Random epochs in two overlapping bands, held as coefficients or, if `pooled`, as terms.
CoherencyProblem noise_coherency_problem(int items, int nodes, bool pooled);

// Random labellings of all the items but the first, in which each odd one mirrors the one before.
GroupDifferences compare_noise(Backend& backend, const CoherencyProblem& problem, int labellings);

// The largest difference as a share of the largest expected value; infinite if either has a NaN.
double relative_error(std::span<const double> found, std::span<const double> expected);

}  // namespace vigil
