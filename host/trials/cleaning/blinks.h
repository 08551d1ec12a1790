#pragma once

#include <string>
#include <vector>

#include "host/trials/cleaning/clean.h"

namespace vigil {

// Fits ICA to the good EEG channels, and subtracts the components that are peaked, frontal and
// like a channel near the eyes. `witnesses` are those channels; if empty, they are the EOG and the
// frontopolar ones. Returns a sentence on what was done. Throws InputError.
std::string remove_blinks(Recording& recording, std::vector<int> witnesses,
                          const Heartbeat& heartbeat);

}  // namespace vigil
