#pragma once

#include <vector>

#include "host/core/recording.h"
#include "host/recordings/events/trigger_pulses.h"

namespace vigil {

// Adds an event for each code or pulse, but for those that the recording lists already. With
// `flags` a channel's name is the label. Where several channels carry codes, all but the main one
// label theirs "name/code".
void add_trigger_events(const std::vector<TriggerChannel>& channels, bool flags,
                        Recording& recording);

}  // namespace vigil
