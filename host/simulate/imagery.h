// Simulated EEG of a participant who is asked to imagine moving one arm or the other.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "host/core/recording.h"
#include "host/simulate/schedule.h"

namespace vigil {

struct ImageryRecipe {
  std::vector<std::string> electrodes;  // of the 10-05 system
  int rate_hz = 250;
  double erd = 0;  // the share of mu and beta power lost opposite the imagined arm
  double blinks_per_minute = 0;
  double block_drift = 0;  // standard deviation of each source's log amplitude between blocks
  std::uint64_t seed = 0;  // runs with one seed share the participant's sources
  int run = 0;
};

// Calls `advance` with each finished share. Throws InputError for an electrode with no position.
Recording simulate_imagery(const ImageryRecipe& recipe, const Schedule& schedule,
                           const std::function<void(double)>& advance);

}  // namespace vigil
