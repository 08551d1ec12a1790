// The one way in to every recording format.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/core/inputs.h"
#include "host/core/recording.h"
#include "host/recordings/listing.h"

namespace vigil {

namespace v1 {
class Reading;
}

// Given a file's channels, the indices of those to load, ascending. Loading none reads the header
// and the events alone.
using ChannelPick = std::function<std::vector<int>(const std::vector<Channel>&)>;

// Given a recording's events and segments, the stretches to load, in order of their starts; none
// for all of it. It may add warnings.
using TimePick = std::function<std::optional<std::vector<TimeSpan>>(Recording&)>;

// The recording holds the picked channels only; an empty `pick` loads all of them. If it holds any,
// it holds only the picked stretches, and the bad ones are gaps unless the options keep them.
// Throws InputError.
Recording read_recording(const std::string& name, Inputs& inputs, const v1::Reading& options,
                         const ChannelPick& pick = {}, const TimePick& when = {});

// The channels that read_recording() offers, without looking for events.
std::vector<Channel> read_channels(const std::string& name, Inputs& inputs,
                                   const v1::Reading& options);

}  // namespace vigil
