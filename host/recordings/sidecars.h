// What BIDS, and the user's own files, add to a recording.
#pragma once

#include <optional>
#include <string>

#include "host/core/inputs.h"
#include "host/core/recording.h"

namespace vigil {

// The BIDS file such as "events.tsv" that applies to a recording called sub-..._eeg.*: of those
// whose entities it all shares, in the nearest folder up to the data set's top, the one with most.
std::optional<std::string> find_sidecar(const std::string& recording, std::string_view suffix,
                                        const Inputs& inputs);

// Takes types, bad channels, and units that the recording leaves blank, from a channels.tsv.
void apply_channels_table(const std::string& name, Inputs& inputs, Recording& recording);

// Replaces all positions with those in the file. Returns how many channels got one.
int apply_positions(const std::string& name, Inputs& inputs, Recording& recording);

}  // namespace vigil
