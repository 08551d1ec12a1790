// Small simulated problems of k-means, for the GPU's self-check and the tests.
#pragma once

#include "kernels/checks.h"
#include "kernels/clustering/clustering.h"

namespace vigil {

// Says how two back ends' answers differ, or returns nothing if they agree.
std::string compare_clusterings(Backend& tried, Backend& trusted, int samples, int channels,
                                int states);

}  // namespace vigil
