#include "kernels/cuda/launch.cuh"
#include "kernels/subsets/cuda/kernels.h"

namespace vigil::cuda {

VIGIL_KERNEL(SearchSubsets);
VIGIL_KERNEL(SumDraws);

}  // namespace vigil::cuda
