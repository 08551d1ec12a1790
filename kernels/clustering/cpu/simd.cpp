#include "kernels/cpu/simd.h"

#include "kernels/clustering/cpu/loops.h"

VIGIL_BEGIN_LANES;
#include "kernels/clustering/cpu/lane_loops.h"
VIGIL_END_LANES;

namespace vigil::cpu {

VIGIL_LOOPS(ClusteringLoops, AssignmentLoops<Lane<float>>::assign_and_sum)

}  // namespace vigil::cpu
