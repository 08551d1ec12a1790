#include "kernels/cpu/simd.h"

#include "kernels/fbcsp/cpu/loops.h"

VIGIL_BEGIN_LANES;
#include "kernels/fbcsp/cpu/sweep_task.h"
VIGIL_END_LANES;

namespace vigil::cpu {

static_assert(kMaxFbcspFeatures <= math::kMostGathered);

VIGIL_LOOPS(FbcspLoops, SweepRunner<Lane<float>, Lane<double>>::run)

}  // namespace vigil::cpu
