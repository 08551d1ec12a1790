#pragma once

#include <vector>

#include "kernels/fbcsp.h"
#include "kernels/spectra.h"

namespace vigil::cpu {

std::vector<float> band_features(const Signals& signals, const FourierBands& bands,
                                 const Advance& advance);
std::vector<float> band_features(const Signals& signals, const WaveletBands& bands,
                                 const Advance& advance);

}  // namespace vigil::cpu
