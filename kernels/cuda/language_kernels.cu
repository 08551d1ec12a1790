#include "kernels/cuda/language_kernels.h"
#include "kernels/cuda/launch.cuh"

namespace vigil::cuda {

VIGIL_KERNEL(SumPhases);
VIGIL_KERNEL(AssignSamples);
VIGIL_KERNEL(JudgeRestarts);
VIGIL_KERNEL(SumStates);
VIGIL_KERNEL(MoveMaps);
VIGIL_KERNEL(SearchSubsets);
VIGIL_KERNEL(SumDraws);

}  // namespace vigil::cuda
