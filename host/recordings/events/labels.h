// What events mean, whichever format they came from.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

// Drops events that have no time, counts a note that is tied to several channels once, gives each
// label one spelling, and puts the events in order.
void settle_events(Recording& recording);

// Adds the stretches that the recording's events mark as bad, and joins those that overlap.
void add_bad_stretches(Recording& recording);

// Warnings of labels that were probably meant as one of these classes, but are not.
std::vector<std::string> near_misses(const Recording& recording,
                                     std::span<const std::string> classes);

bool lies_outside(const Recording& recording, const Event& event);
// Says where these events lie, and where the recording does.
std::string describe_outside(const Recording& recording, std::span<const Event> events);

}  // namespace vigil
