// Circular convolution through the transform.
#pragma once

#include <complex>
#include <vector>

#include "kernels/fft.h"

namespace vigil::cpu {

using Spectrum = std::vector<std::complex<double>>;

inline Spectrum spectrum_of(RealFft& fft, std::span<const double> samples) {
  fft.forward(samples);
  return {fft.spectrum().begin(), fft.spectrum().end()};
}

// Leaves the convolution of the two signals in fft.signal().
inline void convolve(const Spectrum& a, const Spectrum& b, RealFft& fft) {
  const std::span<std::complex<double>> product = fft.spectrum();
  // Written out, because the operator pays for a recovery from NaN that finite input never needs.
  for (std::size_t k = 0; k < product.size(); ++k) {
    product[k] = {a[k].real() * b[k].real() - a[k].imag() * b[k].imag(),
                  a[k].real() * b[k].imag() + a[k].imag() * b[k].real()};
  }
  fft.inverse();
}

}  // namespace vigil::cpu
