#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/source_kernels.h"

namespace vigil::cuda {

VIGIL_KERNEL(WeighSources);
VIGIL_KERNEL(ReweighSources);
VIGIL_KERNEL(WidenSamples);
VIGIL_KERNEL(TaperEpochs);
VIGIL_KERNEL(KeepBins);
VIGIL_KERNEL(AddCrossTerms);
VIGIL_KERNEL(SpreadMembers);
VIGIL_KERNEL(RoundTerms);
VIGIL_KERNEL(SubtractGroups);

}  // namespace vigil::cuda
