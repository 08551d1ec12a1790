// Small simulated problems of coherency, for the GPU's self-check and the tests.
#pragma once

#include "kernels/checks.h"
#include "kernels/coherency/coherency.h"

namespace vigil {

// Every bin but the first.
CrossSpectra transform_noise(Backend& backend, int epochs, int channels, int samples, int nodes);

// Random epochs in two overlapping bands, held as coefficients or, if `pooled`, as terms.
CoherencyProblem noise_coherency_problem(int items, int nodes, bool pooled);

// Random labellings of all the items but the first, in which each odd one mirrors the one before.
GroupDifferences compare_noise(Backend& backend, const CoherencyProblem& problem, int labellings);

}  // namespace vigil
