// The one way in to every recording format.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/core/inputs.h"
#include "host/core/recording.h"

namespace vigil {

namespace v1 {
class Reading;
}

// Given a file's channels, the indices of those to load, ascending. Loading none reads the header
// and the events alone.
using ChannelPick = std::function<std::vector<int>(const std::vector<Channel>&)>;

// The recording holds the picked channels only; an empty `pick` loads all of them.
// Throws InputError.
Recording read_recording(const std::string& name, Inputs& inputs, const v1::Reading& options,
                         const ChannelPick& pick = {});

// Every file that reading `name` may open, itself included, for clients to upload. For an MFF
// folder, the files in it; for a manifest or a BIDS folder, those of its recordings.
std::vector<std::string> files_of(const std::string& name, Inputs& inputs);

// The SHA-256 of the largest of the files that make up a recording, which holds its samples.
std::string recording_sha256(const std::string& file, Inputs& inputs);

}  // namespace vigil
