// Reading only some stretches of a recording.
#pragma once

#include <span>
#include <vector>

#include "host/recordings/formats/source.h"

namespace vigil {

struct Excerpts {
  std::vector<SampleRange> ranges;  // of the whole recording's samples
  std::vector<Segment> segments;    // one for each
};

// The samples that lie in one of `wanted`, or all without it, and in none of `left_out`. A stretch
// of no length that is left out still parts its segment. Both are in order of their starts.
Excerpts choose_excerpts(const Recording& recording,
                         const std::optional<std::vector<TimeSpan>>& wanted,
                         std::span<const TimeSpan> left_out);

// These channels' samples in these ranges, end to end and at the recording's rate. A slow channel
// is held, and a fast one averaged; triggers are never averaged.
ChannelSignals read_excerpts(const Source& source, std::span<const int> picks, SampleRanges ranges);

}  // namespace vigil
