// The channels that the direct test reads.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/core/recording.h"

namespace vigil::direct {

inline constexpr int kMostChosenChannels = 64;

struct Montage {
  std::vector<Channel> channels;  // the EEG first; then EOG and EMG, which only controls read
  int eeg = 0;

  int size() const { return static_cast<int>(channels.size()); }
  std::vector<int> of_type(ChannelType type) const;
  // Whether the positions of most EEG channels are known.
  bool placed() const;
};

// From the channels of every file. A file need not have them all. Throws InputError, naming `file`,
// if there is no EEG.
Montage choose_montage(std::span<const std::vector<Channel>> files,
                       std::span<const std::string> chosen, const std::string& file);

}  // namespace vigil::direct
