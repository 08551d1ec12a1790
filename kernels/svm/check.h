// Small simulated problems of support vector machines, for the GPU's self-check and the tests.
#pragma once

#include "kernels/checks.h"
#include "kernels/svm/svm.h"

namespace vigil {

// Says how two back ends' answers differ, or returns nothing if they agree.
std::string compare_svms(Backend& tried, Backend& trusted, int trials, int features,
                         int labellings);

}  // namespace vigil
