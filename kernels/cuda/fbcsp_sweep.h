#pragma once

#include <memory>
#include <string>

#include "kernels/backend.h"

namespace vigil::cuda {

class DevicePool;

std::unique_ptr<FbcspSweep> prepare_fbcsp(const DevicePool& pool,
                                          std::shared_ptr<const FbcspProblem> problem);

// The family's SelfCheck.
std::string check_fbcsp(Backend& device, Backend& cpu);

}  // namespace vigil::cuda
