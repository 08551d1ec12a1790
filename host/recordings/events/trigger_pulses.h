// Cues that were recorded as pulses on an analog input.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "host/core/recording.h"
#include "host/recordings/events/trigger_codes.h"

namespace vigil {

// Passes a channel's samples to the sink, in order and in pieces. It may be called again.
using SampleStream = std::function<void(const std::function<void(std::span<const float>)>&)>;

struct TriggerChannel {
  Channel channel;           // with the file's own unit
  std::int64_t samples = 0;  // it may have another rate than the recording
  SampleStream stream;
  bool is_named = false;  // by the user
  std::optional<double> threshold;
};

struct TriggerPulses {
  std::vector<Plateau> pulses;  // each with its level as its value
  std::vector<double> levels;   // above or below the resting value, the smallest in size first
};

// Finds the resting value, the noise and the pulses' levels from the signal. With a threshold, a
// pulse is whatever passes it. Stops after `most` pulses.
TriggerPulses find_trigger_pulses(const TriggerChannel& trigger, double rate_hz, std::int64_t most);

}  // namespace vigil
