#pragma once

#include <span>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

// An event for each stretch in which a trigger channel holds one value other than 0, labelled with
// that value. The channel may have another rate than the recording.
std::vector<Event> trigger_events(std::span<const float> trigger, const Recording& recording);

struct TriggerChannel {
  std::string name;
  std::vector<Event> events;
};

// Adds the channels' events to the recording's, leaving out those that it lists already. With
// `flags` a channel's name is the label. Where several channels carry codes, all but the main one
// label theirs "name/code".
void add_trigger_events(std::vector<TriggerChannel> channels, bool flags, Recording& recording);

}  // namespace vigil
