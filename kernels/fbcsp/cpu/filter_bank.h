#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "kernels/fbcsp/fbcsp.h"

namespace vigil::cpu {

// Trials are innermost, so that a vector holds one sample of several trials.
// Trials are stored in tiles of this many, so that the loops over them read memory in order.
inline constexpr int kTileTrials = 8;

struct FilteredEpochs {
  int channels = 0;
  int trials = 0;
  int samples = 0;
  int stride = 0;  // the trials, rounded up to whole tiles; the extra ones are zero
  std::vector<std::vector<float>> bands;  // [band][tile][sample][channel][trial in the tile]

  std::size_t index(std::size_t trial, int sample, std::size_t channel) const {
    return ((trial / kTileTrials * samples + sample) * channels + channel) * kTileTrials +
           trial % kTileTrials;
  }
};

std::shared_ptr<const FilteredEpochs> filter_epochs(const FbcspProblem& problem);

}  // namespace vigil::cpu
