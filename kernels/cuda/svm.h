#pragma once

#include <vector>

#include "kernels/cuda/device_pool.h"
#include "kernels/svm.h"

namespace vigil::cuda {

std::vector<SvmFold> solve_svms(const DevicePool& pool, const SvmProblem& problem,
                                const Advance& advance);

}  // namespace vigil::cuda
