#pragma once

#include <string>

#include "host/core/recording.h"

namespace vigil {

// The bytes of an EDF+C file with one-second records, for a recording of one segment that lasts a
// whole number of seconds at a whole rate. `note` goes into the recording field of the header.
std::string encode_edf(const Recording& recording, const std::string& note);

}  // namespace vigil
