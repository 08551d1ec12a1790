#include "kernels/cpu/simd.h"

#include "kernels/subsets/cpu/loops.h"

VIGIL_BEGIN_LANES;
#include "kernels/subsets/cpu/lane_loops.h"
VIGIL_END_LANES;

namespace vigil::cpu {

VIGIL_LOOPS(SubsetLoops, SearchLoops<Lane<float>>::count_hits)

}  // namespace vigil::cpu
