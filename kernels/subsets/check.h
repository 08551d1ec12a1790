// Small simulated problems of the subset search, for the GPU's self-check and the tests.
#pragma once

#include "kernels/checks.h"
#include "kernels/subsets/subsets.h"

namespace vigil {

// Says how two back ends' answers differ, or returns nothing if they agree.
std::string compare_searches(Backend& tried, Backend& trusted, int participants, int features,
                             int classes, int draws);

}  // namespace vigil
