// Every analysis gets its recordings here, so that the options of v1::Reading mean the same in all.
#pragma once

#include <string>
#include <vector>

#include "host/core/plan.h"
#include "host/recordings/read.h"
#include "host/trials/cleaning/clean.h"

namespace vigil {

// The channels that load_recording() offers, without reading the signal.
std::vector<Channel> list_channels(const std::string& name, const v1::Reading& options,
                                   const Context& context);

// Reads and cleans. The recording holds the picked channels only, though cleaning may have read
// more. A channel that was set aside is EEG again if it is picked. With `when` it may hold little
// more than those stretches, each as a segment.
Recording load_recording(const std::string& name, const v1::Reading& options,
                         const Context& context, const ChannelPick& pick = {},
                         const TimePick& when = {});

// For commands that have no back end. `heartbeat` may throw to stop the work.
Recording load_recording(const std::string& name, const v1::Reading& options, Inputs& inputs,
                         const Heartbeat& heartbeat, const ChannelPick& pick = {},
                         const TimePick& when = {});

// Picks these channels, and throws InputError unless `file` has each.
ChannelPick pick_named(std::vector<std::string> names, std::string file);

// Picks the time around every cue of these classes, and warns of labels that just miss one.
TimePick around_cues(std::vector<std::string> classes, double before_s, double after_s);

// The amplitude in microvolts above which trials are to be left out, if any.
std::optional<double> rejection_threshold_uv(const v1::Reading& options);

// Brings every segment to a new rate through a zero-phase filter. Triggers keep their codes.
void resample_recording(Recording& recording, double rate_hz, const Heartbeat& heartbeat);

}  // namespace vigil
