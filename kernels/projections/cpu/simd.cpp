#include "kernels/cpu/simd.h"

#include "kernels/projections/cpu/loops.h"

VIGIL_BEGIN_LANES;
#include "kernels/projections/cpu/lane_loops.h"
VIGIL_END_LANES;

namespace vigil::cpu {

VIGIL_LOOPS(ProjectionLoops, ProjectLanes<Lane<float>>::project)

}  // namespace vigil::cpu
