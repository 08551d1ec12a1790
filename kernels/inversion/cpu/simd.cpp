#include "kernels/cpu/simd.h"

#include "kernels/inversion/cpu/loops.h"

VIGIL_BEGIN_LANES;
#include "kernels/cpu/panel_loops.h"
#include "kernels/inversion/cpu/lane_loops.h"
VIGIL_END_LANES;

namespace vigil::cpu {

VIGIL_LOOPS(InversionLoops, PanelLoops<Lane<double>>::multiply, WeightLoops<Lane<double>>::reweigh,
            WeightLoops<Lane<double>>::weigh)

}  // namespace vigil::cpu
