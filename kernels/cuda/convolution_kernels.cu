#include "kernels/cuda/convolution_kernels.h"
#include "kernels/cuda/launch.cuh"

namespace vigil::cuda {

VIGIL_KERNEL(PadSignals);
VIGIL_KERNEL(ApplyResponses);

}  // namespace vigil::cuda
