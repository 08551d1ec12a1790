#include "kernels/cuda/sum.cuh"
#include "kernels/fbcsp/cuda/whitening_kernels.h"

namespace vigil::cuda {

VIGIL_SUM(TrainingTerm);

}  // namespace vigil::cuda
