#pragma once

#include <memory>

#include "kernels/fbcsp/fbcsp.h"

namespace vigil::cuda {

class DevicePool;

std::unique_ptr<FbcspSweep> prepare_fbcsp(const DevicePool& pool,
                                          std::shared_ptr<const FbcspProblem> problem);

}  // namespace vigil::cuda
