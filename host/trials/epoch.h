// Cutting one channel's epochs out of a recording.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "host/numerics/signal/resample.h"
#include "host/trials/trials.h"

namespace vigil {

// Where a cue lies once its segment is resampled.
struct CuePlace {
  std::size_t segment;
  std::int64_t sample;
};

// An excerpt is resampled on the grid of the signal that it was cut from, so that its trials do not
// depend on what was read.
std::vector<double> resample_segment(std::span<const float> signal, const Segment& segment,
                                     const Resampler& resampler);

// None if the requested samples do not lie within one segment.
std::optional<CuePlace> place_cue(const Recording& recording, const Resampler& resampler,
                                  double onset_s, const TrialRequest& request);

enum class EpochFault : std::uint8_t { kNone, kMissing, kFlat, kMarkedBad };

// Fills `epoch` from the resampled segment, unless the epoch is faulty.
EpochFault cut_epoch(std::span<const double> segment, std::int64_t cue, const TrialRequest& request,
                     std::span<double> epoch);

}  // namespace vigil
