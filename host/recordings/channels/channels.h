// What a channel is, from the little that files say about it.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

constexpr std::int64_t kMostChannels = 16384;

// Microvolts in one of this unit, in any spelling; none if it is no voltage.
std::optional<double> microvolts_in(std::string_view unit);

// True for "EEG 12" and for an electrode of the 10-05 system.
bool is_named_as_eeg(std::string_view name);

// The channel's type if the file gave it one other than EEG; otherwise what its name and unit say.
ChannelType infer_type(const Channel& channel);

// The type that a file or a sidecar means by "EEG", "HEOG" or "MISC"; kEeg if the word is blank.
ChannelType type_called(std::string_view word);
const char* type_word(ChannelType type);

// Where most EEG channels have a position, the rest are unused inputs, ears and the like. Sets them
// aside, with a warning.
void set_aside_unplaced(Recording& recording);

// Numbers nameless channels, and turns "EEG", "EEG" into "EEG-0", "EEG-1".
void make_names_unique(Recording& recording);

// Gives each channel that is a voltage microvolts as its unit. Returns the factor
// that each channel's samples need. `blank_unit` stands in where the file gives none.
std::vector<double> settle_units(Recording& recording, std::string_view blank_unit);

}  // namespace vigil
