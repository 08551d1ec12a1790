// Small simulated problems for band features and support vector machines, solved on two back ends.
#pragma once

#include <string>

#include "kernels/backend.h"

namespace vigil::cuda {

// Each says how the answers differ, or returns nothing if they agree.
std::string compare_band_features(Backend& device, Backend& cpu, int signals, int samples);
std::string compare_svms(Backend& device, Backend& cpu, int trials, int features, int labellings);

std::string check_band_features(Backend& device, Backend& cpu);
std::string check_svms(Backend& device, Backend& cpu);

}  // namespace vigil::cuda
