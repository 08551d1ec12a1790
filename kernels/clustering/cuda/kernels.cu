#include "kernels/clustering/cuda/kernels.h"
#include "kernels/cuda/launch.cuh"

namespace vigil::cuda {

VIGIL_KERNEL(AssignSamples);
VIGIL_KERNEL(JudgeRestarts);
VIGIL_KERNEL(SumStates);
VIGIL_KERNEL(MoveMaps);

}  // namespace vigil::cuda
