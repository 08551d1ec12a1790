#include "kernels/cuda/fbcsp_whitening_kernels.h"
#include "kernels/cuda/sum.cuh"

namespace vigil::cuda {

VIGIL_SUM(TrainingTerm);

}  // namespace vigil::cuda
