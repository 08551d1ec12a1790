#include "kernels/coherency/cuda/kernels.h"
#include "kernels/cuda/launch.cuh"

namespace vigil::cuda {

VIGIL_KERNEL(WidenSamples);
VIGIL_KERNEL(TaperEpochs);
VIGIL_KERNEL(KeepBins);
VIGIL_KERNEL(AddCrossTerms);
VIGIL_KERNEL(SpreadMembers);
VIGIL_KERNEL(RoundTerms);
VIGIL_KERNEL(SubtractGroups);

}  // namespace vigil::cuda
