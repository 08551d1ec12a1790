// Every analysis gets its recordings here, so that the options of v1::Reading mean the same in all.
#pragma once

#include <string>
#include <vector>

#include "host/core/plan.h"
#include "host/io/read.h"

namespace vigil {

// The channels that load_recording() offers, without reading the signal.
std::vector<Channel> list_channels(const std::string& name, const v1::Reading& options,
                                   const Context& context);

Recording load_recording(const std::string& name, const v1::Reading& options,
                         const Context& context, const ChannelPick& pick = {});

}  // namespace vigil
