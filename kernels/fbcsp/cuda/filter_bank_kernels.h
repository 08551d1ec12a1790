// The step after cuFFT that keeps one filtered trial.
#pragma once

#include <cstddef>

#include "kernels/math/lane.h"

namespace vigil::cuda {

// A thread for each [sample][band][channel].
struct KeepFiltered {
  const double* signals;  // [band][channel][padded sample], from the first one kept
  std::size_t padded_length;
  double scale;
  std::size_t bands;
  std::size_t trials;
  std::size_t channels;
  float* filtered;  // from this trial's first value

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const std::size_t signal = thread % (bands * channels);
    const std::size_t sample = thread / (bands * channels);
    filtered[thread / channels * trials * channels + thread % channels] =
        static_cast<float>(signals[signal * padded_length + sample] * scale);
  }
};

}  // namespace vigil::cuda
