// Small simulated problems of inversion, for the GPU's self-check and the tests.
#pragma once

#include "kernels/checks.h"
#include "kernels/inversion/inversion.h"

namespace vigil {

// Three inversions of a random lead field, each with its own alpha and one with a channel left out.
// Returns their operators end to end.
std::vector<double> invert_noise(Backend& backend, int channels, int sources, int orientations,
                                 InverseMethod method);

}  // namespace vigil
