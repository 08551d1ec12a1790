#include "kernels/cpu/simd.h"

#include "kernels/svm/cpu/loops.h"

VIGIL_BEGIN_LANES;
#include "kernels/svm/cpu/tasks.h"
#include "kernels/svm/cpu/trial_lanes.h"
VIGIL_END_LANES;

namespace vigil::cpu {

VIGIL_LOOPS(SvmLoops, GramBuilder<TrialLanes>::run, solve_labellings<TrialLanes>)

}  // namespace vigil::cpu
