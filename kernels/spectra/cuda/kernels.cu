#include "kernels/cuda/launch.cuh"
#include "kernels/spectra/cuda/kernels.h"

namespace vigil::cuda {

VIGIL_KERNEL(TaperWindows);
VIGIL_KERNEL(AverageLogPower);
VIGIL_KERNEL(AddWaveletSizes);
VIGIL_KERNEL(AverageWindows);
VIGIL_KERNEL(SumPhases);

}  // namespace vigil::cuda
