#pragma once

#include <cstddef>
#include <vector>

#include "kernels/fbcsp.h"

namespace vigil::cpu {

// Trials are innermost, so that a vector holds one sample of several trials.
struct FilteredEpochs {
  int channels = 0;
  int trials = 0;
  int stride = 0;  // the trials, rounded up to a multiple of 8; the extra ones are zero
  std::vector<std::vector<float>> bands;  // [band][sample][channel][stride]

  const float* at(int band, int sample) const {
    return bands[band].data() + static_cast<std::size_t>(sample) * channels * stride;
  }
};

FilteredEpochs filter_epochs(const FbcspProblem& problem);

}  // namespace vigil::cpu
