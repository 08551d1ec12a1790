#include "kernels/cuda/launch.cuh"
#include "kernels/inversion/cuda/kernels.h"

namespace vigil::cuda {

VIGIL_KERNEL(WeighSources);
VIGIL_KERNEL(ReweighSources);

}  // namespace vigil::cuda
