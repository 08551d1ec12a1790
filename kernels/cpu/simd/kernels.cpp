// Compiled once for each instruction set. Every header that other files share, the standard
// library's too, comes before the target pragma, so that its inline functions stay portable.
#include <hwy/highway.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <deque>
#include <vector>

#include "kernels/cpu/kernel_table.h"
#include "kernels/cpu/lane_array.h"

HWY_BEFORE_NAMESPACE();
#include "kernels/cpu/simd/trial_lanes.h"
#include "kernels/cpu/svm_tasks.h"
#include "kernels/cpu/sweep_task.h"
HWY_AFTER_NAMESPACE();

namespace vigil::cpu::VIGIL_SIMD_NAMESPACE {

const KernelTable kKernels{SweepRunner<VectorLane<float>, VectorLane<double>>::run,
                           GramBuilder<TrialLanes>::run, solve_labellings<TrialLanes>};

}  // namespace vigil::cpu::VIGIL_SIMD_NAMESPACE
