#pragma once

#include "kernels/cuda/resident.h"
#include "kernels/fbcsp/fbcsp.h"

namespace vigil::cuda {

// [sample][band][trial][channel]: threads that each follow one signal read side by side.
Resident<float> filter_epochs(const DevicePool& pool, const FbcspProblem& problem);

}  // namespace vigil::cuda
