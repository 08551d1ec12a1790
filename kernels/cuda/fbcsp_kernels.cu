#include "kernels/cuda/fbcsp_fit_kernels.h"
#include "kernels/cuda/fbcsp_whitening_kernels.h"
#include "kernels/cuda/filter_bank_kernels.h"
#include "kernels/cuda/launch.cuh"

namespace vigil::cuda {

VIGIL_KERNEL(PadSignals);
VIGIL_KERNEL(ApplyResponses);
VIGIL_KERNEL(KeepFiltered);
VIGIL_KERNEL(CentreWindows);
VIGIL_KERNEL(NormaliseCovariances);
VIGIL_KERNEL(FindWhiteners);
VIGIL_KERNEL(WhitenTrials);
VIGIL_KERNEL(CentreClassTerms);
VIGIL_KERNEL(SpreadLabels);
VIGIL_KERNEL(FindFilters);
VIGIL_KERNEL(TakeLogVariances);
VIGIL_KERNEL(MeasureInformation);
VIGIL_KERNEL(ListCandidates);
VIGIL_KERNEL(Classify);

}  // namespace vigil::cuda
