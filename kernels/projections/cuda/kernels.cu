#include "kernels/cuda/launch.cuh"
#include "kernels/projections/cuda/kernels.h"

namespace vigil::cuda {

VIGIL_KERNEL(SpreadSigns);
VIGIL_KERNEL(ProjectLabellings);

}  // namespace vigil::cuda
