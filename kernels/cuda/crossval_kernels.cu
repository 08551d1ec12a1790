#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/spectra_kernels.h"
#include "kernels/cuda/svm_kernels.h"

namespace vigil::cuda {

VIGIL_KERNEL(TaperWindows);
VIGIL_KERNEL(AverageLogPower);
VIGIL_KERNEL(AddWaveletSizes);
VIGIL_KERNEL(AverageWindows);
VIGIL_KERNEL(ZScoreFeatures);
VIGIL_KERNEL(PadGram);
VIGIL_KERNEL(FindFlatnesses);
VIGIL_KERNEL(SolveSvms);

}  // namespace vigil::cuda
