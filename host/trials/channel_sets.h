// Choosing channels that all the files of a job have.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

using ChannelNames = std::vector<std::string>;

// The index of each name. Throws InputError if one is absent or ambiguous, or if two mean the same.
std::vector<int> require_channels(std::span<const Channel> channels,
                                  std::span<const std::string> names, const std::string& file);

// "C3" for "EEG C3-REF", unless the short name would be ambiguous among `channels`.
std::string short_name(std::span<const Channel> channels, int index);

// The first file's good EEG channels that every other file has too, under their short names.
std::vector<Channel> common_eeg_channels(std::span<const std::vector<Channel>> files,
                                         std::span<const std::string> file_names);

// For each electrode, the channel of that name or else the nearest within 25 degrees that is not
// taken. Electrodes with neither are skipped.
ChannelNames nearest_channels(std::span<const Channel> channels,
                              std::span<const std::string> electrodes);

ChannelNames names_of(std::span<const Channel> channels);

}  // namespace vigil
