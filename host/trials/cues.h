#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/core/trials.h"

namespace vigil {

inline constexpr int kFewestTrialsInClass = 4;

// Throws InputError unless there are two, and they differ.
void require_two_classes(std::span<const std::string> classes);

// The events of these classes, as trials of file number `file`. A cue that is listed twice counts
// once. Throws InputError if two classes name the same events or are cued at the same moment.
std::vector<Trial> find_cues(const Recording& recording, int file,
                             std::span<const std::string> classes);

// Throws InputError, listing `events` with their counts, unless every class has a cue.
void require_every_class(std::span<const Trial> cues, std::span<const std::string> classes,
                         std::span<const Event> events, std::span<const std::string> files);

}  // namespace vigil
