// The steps around cuFFT that convolve signals.
#pragma once

#include <vector_types.h>

#include <cstddef>

#include "kernels/math/lane.h"

namespace vigil::cuda {

// A thread for each [signal][padded sample].
struct PadSignals {
  const double* signals;
  std::size_t length;
  std::size_t padded_length;
  double* padded;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const std::size_t sample = thread % padded_length;
    padded[thread] = sample < length ? signals[thread / padded_length * length + sample] : 0;
  }
};

// A thread for each [band][channel][bin].
struct ApplyResponses {
  const double2* spectra;    // [channel][bin]
  const double2* responses;  // [band][bin]
  std::size_t channels;
  std::size_t bins;
  double2* products;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const double2 a = spectra[thread % (channels * bins)];
    const double2 b = responses[thread / (channels * bins) * bins + thread % bins];
    products[thread] = {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
  }
};

}  // namespace vigil::cuda
