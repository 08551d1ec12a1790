#pragma once

#include <vector>

#include "host/core/recording.h"
#include "host/recordings/mat/mat.h"

namespace vigil {

// The channels of an EEGLAB `chanlocs` struct array.
std::vector<Channel> eeglab_channels(const MatValue& chanlocs);

}  // namespace vigil
