#include "host/trials/epoch.h"

#include <algorithm>
#include <cmath>

namespace vigil {

std::vector<double> resample_segment(std::span<const float> signal, const Segment& segment,
                                     const Resampler& resampler) {
  const std::span<const float> own = signal.subspan(segment.first_sample, segment.samples);
  if (segment.unread % resampler.down() == 0) return resampler.apply(own);
  std::vector<float> from_grid(segment.unread % resampler.down(), own[0]);
  from_grid.insert(from_grid.end(), own.begin(), own.end());
  return resampler.apply(from_grid);
}

std::optional<CuePlace> place_cue(const Recording& recording, const Resampler& resampler,
                                  double onset_s, const TrialRequest& request) {
  for (std::size_t index = 0; index < recording.segments.size(); ++index) {
    const Segment& segment = recording.segments[index];
    // To the nanosecond: a cue often falls midway between two samples, and the subtraction's last
    // digit must not decide which it gets.
    const double start_s = segment.start_s - segment.unread / recording.rate_hz;
    const double since_start_s = std::round((onset_s - start_s) * 1e9) / 1e9;
    const std::int64_t skipped = segment.unread / resampler.down() * resampler.up();
    const double sample = std::nearbyint(since_start_s * resampler.rate_hz()) - skipped;
    const auto length = static_cast<double>(
        resampler.output_length(segment.unread % resampler.down() + segment.samples));
    if (sample + request.first >= 0 && sample + request.end <= length) {
      return CuePlace{index, static_cast<std::int64_t>(sample)};
    }
  }
  return {};
}

EpochFault cut_epoch(std::span<const double> segment, std::int64_t cue, const TrialRequest& request,
                     std::span<double> epoch) {
  std::int64_t first = cue + request.first;
  std::int64_t last = cue + request.end - 1;
  const auto needed = segment.subspan(first, last - first + 1);
  if (!std::ranges::all_of(needed, [](double x) { return std::isfinite(x); })) {
    return EpochFault::kMissing;
  }
  // Resampling leaves a constant uneven in its last digits.
  const auto [low, high] = std::ranges::minmax(needed);
  if (high - low <= 1e-9 * std::abs(high)) return EpochFault::kFlat;

  const std::int64_t start = first - request.lead_in;
  const std::int64_t stop = std::min(last + request.lead_out, std::ssize(segment) - 1);
  while (first > std::max<std::int64_t>(start, 0) && std::isfinite(segment[first - 1])) --first;
  while (last < stop && std::isfinite(segment[last + 1])) ++last;
  for (std::int64_t i = 0; i < std::ssize(epoch); ++i) {
    epoch[i] = segment[std::clamp(start + i, first, last)];
  }
  return EpochFault::kNone;
}

}  // namespace vigil
