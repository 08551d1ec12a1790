// Matching the channels of recordings to a list of electrodes, by name.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/trials/load.h"

namespace vigil {

inline constexpr int kAbsent = -1;

// The good EEG channels of all the files, once each and under their standard names, or just those
// of `chosen` if it is not empty. Without files, the chosen names alone. Throws InputError if a
// chosen channel is in no file.
std::vector<Channel> pool_electrodes(std::span<const std::vector<Channel>> files,
                                     std::span<const std::string> chosen);

// For each electrode, the index of the name that means it, or kAbsent. Throws InputError, naming
// `file`, if two names do.
std::vector<int> match_electrodes(std::span<const std::string> electrodes,
                                  std::span<const std::string> names, const std::string& file);

// The same among the good EEG channels.
std::vector<int> match_electrodes(std::span<const std::string> electrodes,
                                  std::span<const Channel> channels, const std::string& file);

// 1 where there is a match.
std::vector<std::uint8_t> matched(std::span<const int> rows);

// The electrodes that are not in use.
std::vector<std::string> left_out(std::span<const std::string> electrodes,
                                  std::span<const std::uint8_t> used);

// Loads only the channels that are among `electrodes`.
Recording load_electrodes(const std::string& file, std::span<const std::string> electrodes,
                          const v1::Reading& options, const Context& context,
                          const TimePick& when = {});

}  // namespace vigil
