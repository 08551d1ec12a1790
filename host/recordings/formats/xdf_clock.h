// Turning the time stamps of Lab Streaming Layer streams into places in a recording.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

// At `time_s` on a stream's clock, the recorder's was `offset_s` ahead.
struct ClockOffset {
  double time_s = 0;
  double offset_s = 0;
};

// Moves the stamps to the recorder's clock, along a robust line through the offsets. Where the
// stream's clock was reset, each stretch gets its own line.
void synchronise(std::vector<double>& stamps_s, std::span<const ClockOffset> offsets);

// A regular stream's stamps with their jitter removed: one straight line between breaks.
class SampleClock {
 public:
  // Sets the recording's segments, and warns if the stamps belie its rate.
  SampleClock(std::span<const double> stamps_s, Recording& recording);

  // The onset at which the sample stamped `stamp_s` lies. None if that is in a break for which the
  // recording's clock has no room.
  std::optional<double> onset_s(double stamp_s) const;

 private:
  struct Stretch {
    Segment segment;
    double first_stamp_s = 0;
    double period_s = 0;
  };
  std::vector<Stretch> stretches_;
  double rate_hz_;
};

}  // namespace vigil
