#pragma once

#include <vector>

#include "kernels/cpu/kernel_table.h"

namespace vigil::cpu {

std::vector<SvmFold> solve_svms(const KernelTable& kernels, const SvmProblem& problem,
                                const Advance& advance);

}  // namespace vigil::cpu
