#pragma once

#include <span>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

// An event for each stretch in which a trigger channel holds one value other than 0, labelled with
// that value. The channel may have another rate than the recording.
std::vector<Event> trigger_events(std::span<const float> trigger, const Recording& recording);

}  // namespace vigil
