#pragma once

#include <string>
#include <vector>

#include "kernels/backend.h"
#include "kernels/cuda/device_pool.h"

namespace vigil::cuda {

std::vector<float> band_features(const DevicePool& pool, const Signals& signals,
                                 const FourierBands& bands, const Advance& advance);
std::vector<float> band_features(const DevicePool& pool, const Signals& signals,
                                 const WaveletBands& bands, const Advance& advance);

}  // namespace vigil::cuda
