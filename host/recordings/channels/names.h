// Matching the names that users type to those that files hold.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "host/core/recording.h"

namespace vigil {

// "C3" for "C3..", "EEG C3-REF" and "c3"; "T7" for "T3". A name outside the 10-05 system is
// returned without its decoration.
std::string electrode_name(std::string_view name);

// "-Cz" if nearly all electrodes are named as "C3-Cz" is; empty if they share no such ending, as in
// a bipolar chain.
std::string shared_reference(std::span<const Channel> channels);

// The channel with exactly this name, or else with the same electrode name. Throws InputError,
// naming `file`, if several fit.
std::optional<int> find_channel(std::span<const Channel> channels, std::string_view name,
                                std::string_view file);

// The label of the events that the user means by `name` ("S1" or "1" for "S  1"); none if the
// recording has no such event. Throws InputError if several labels fit.
std::optional<std::string> find_event_label(const Recording& recording, std::string_view name);

// "T0 (15), T1 (8), T2 (7)", shortened when there are many, for messages.
std::string describe_events(std::span<const Event> events);

}  // namespace vigil
