#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/core/trials.h"

namespace vigil {

inline constexpr int kFewestTrialsInClass = 4;

// Throws InputError unless there are two, and they differ.
void require_two_classes(std::span<const std::string> classes);

// The events of these classes, as trials of file number `file`. A class such as "T1+T2" joins
// events, unless an event is called just that. Cues less than half of `trial_s` apart would share
// most of their samples, and count once. Throws InputError if two classes name the same events or
// are cued so close together.
std::vector<Trial> find_cues(const Recording& recording, int file,
                             std::span<const std::string> classes, double trial_s = 1);

// Throws InputError, listing `events` with their counts, unless every class, and every part of a
// joined class, has a cue.
void require_every_class(std::span<const Trial> cues, std::span<const std::string> classes,
                         std::span<const Event> events, std::span<const std::string> files);

}  // namespace vigil
