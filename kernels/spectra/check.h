// Small simulated problems of band features and phases, for the GPU's self-check and the tests.
#pragma once

#include "kernels/checks.h"
#include "kernels/spectra/spectra.h"

namespace vigil {

// Each says how two back ends' answers differ, or returns nothing if they agree.
std::string compare_band_features(Backend& tried, Backend& trusted, int signals, int samples);
std::string compare_phases(Backend& tried, Backend& trusted, int channels, int epochs, int samples);

}  // namespace vigil
