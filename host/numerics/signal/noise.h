#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "host/core/random.h"

namespace vigil {

// Amplitude, at any scale, by frequency in Hz.
using SpectrumShape = std::function<double(double)>;

// Power falls as 1 / f above 0.5 Hz.
SpectrumShape pink_spectrum();
// A Gaussian bump: a rhythm that waxes and wanes.
SpectrumShape rhythm_spectrum(double centre_hz, double width_hz);

// Gaussian noise with that spectrum, no mean and an expected variance of 1.
std::vector<double> shaped_noise(std::size_t samples, double rate_hz, const SpectrumShape& shape,
                                 RandomStream& random);

}  // namespace vigil
