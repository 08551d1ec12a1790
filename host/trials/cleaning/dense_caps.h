// The parts of a dense cap that the papers analyse.
#pragma once

#include <string_view>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

// Makes the EEG channels outside "scalp" or "egi-129" bad channels of no type, which no later step
// filters, rebuilds or averages. Returns how many there were.
int set_electrodes_aside(std::vector<Channel>& channels, std::string_view kept);

}  // namespace vigil
