// Finding lost samples from time stamps or from a counter.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace vigil {

struct Gap {
  std::int64_t before = 0;  // the sample that follows it
  double lost = 0;          // samples, not always whole
};

struct StampedTiming {
  double period = 0;  // in the stamps' unit; 0 if they do not advance
  std::vector<Gap> gaps;
};

// Stamps are rounded, jitter, and come in bursts. A long step is a gap only if the stamps after it
// stay late. `second` is the length of one in the stamps' unit.
StampedTiming find_gaps(std::span<const double> stamps, double second,
                        std::optional<double> nominal_period);

// Whether these are whole numbers that nearly always rise by one small step, wrapping or not.
bool is_counter(std::span<const double> values);
// Where a counter skips. `timed` gaps, from stamps, show how often it wrapped meanwhile.
std::vector<Gap> counter_gaps(std::span<const double> counts, std::span<const Gap> timed);

}  // namespace vigil
