#include "host/recordings/excerpts.h"

#include <cmath>
#include <map>
#include <numeric>

namespace vigil {
namespace {

// The samples of the segment that a span touches, counted from the segment's first.
SampleRange range_in(const Segment& segment, const TimeSpan& span, double rate_hz) {
  const auto sample_at = [&](double time_s) {
    return static_cast<std::int64_t>(
        std::clamp<double>(std::round((time_s - segment.start_s) * rate_hz), 0, segment.samples));
  };
  return {sample_at(span.start_s), sample_at(span.end_s)};
}

std::vector<Segment> without_spans(const Recording& recording, std::span<const TimeSpan> left_out) {
  std::vector<Segment> kept;
  for (const Segment& segment : recording.segments) {
    std::int64_t first = 0;
    const auto keep_until = [&](std::int64_t end) {
      if (end <= first) return;
      kept.push_back(
          {segment.first_sample + first, end - first, segment.start_s + first / recording.rate_hz});
    };
    while (!left_out.empty() && left_out[0].end_s < segment.start_s) left_out = left_out.subspan(1);
    for (const TimeSpan& span : left_out) {
      const SampleRange bad = range_in(segment, span, recording.rate_hz);
      if (bad.first == segment.samples) break;
      keep_until(bad.first);
      first = std::max(first, bad.end);
    }
    keep_until(segment.samples);
  }
  return kept;
}

std::vector<SampleRange> wanted_in(const Segment& segment, std::span<const TimeSpan> wanted,
                                   double rate_hz) {
  std::vector<SampleRange> ranges;
  for (const TimeSpan& span : wanted) {
    const SampleRange range = range_in(segment, span, rate_hz);
    if (range.first >= range.end) continue;
    if (ranges.empty() || range.first > ranges.back().end) ranges.push_back(range);
    ranges.back().end = std::max(ranges.back().end, range.end);
  }
  return ranges;
}

// Each new sample is made of the old ones that its span touches.
class Stretcher {
 public:
  Stretcher(std::int64_t own_samples, std::int64_t samples)
      : own_samples_(own_samples), step_(static_cast<double>(own_samples) / samples) {}

  SampleRange sources_of(std::int64_t sample) const {
    const auto first = std::min<std::int64_t>(sample * step_ + 1e-6, own_samples_ - 1);
    return {first, std::clamp<std::int64_t>((sample + 1) * step_ + 1e-6, first + 1, own_samples_)};
  }

  // Joined where they overlap.
  std::vector<SampleRange> sources_of(SampleRanges ranges) const {
    std::vector<SampleRange> own;
    for (const SampleRange& range : ranges) {
      const std::int64_t first = sources_of(range.first).first;
      if (own.empty() || first > own.back().end) own.push_back({first});
      own.back().end = sources_of(range.end - 1).end;
    }
    return own;
  }

  std::vector<float> stretch(std::span<const float> signal, SampleRanges own, SampleRanges ranges,
                             bool trigger) const {
    std::vector<float> out;
    for (const SampleRange& range : ranges) {
      while (own[0].end <= sources_of(range.first).first) {
        signal = signal.subspan(own[0].end - own[0].first);
        own = own.subspan(1);
      }
      for (std::int64_t i = range.first; i < range.end; ++i) {
        const SampleRange from = sources_of(i);
        const auto part = signal.subspan(from.first - own[0].first, from.end - from.first);
        out.push_back(trigger ? std::ranges::max(part)
                              : std::accumulate(part.begin(), part.end(), 0.0) / part.size());
      }
    }
    return out;
  }

 private:
  std::int64_t own_samples_;
  double step_;
};

}  // namespace

Excerpts choose_excerpts(const Recording& recording,
                         const std::optional<std::vector<TimeSpan>>& wanted,
                         std::span<const TimeSpan> left_out) {
  Excerpts chosen;
  std::int64_t samples = 0;
  for (const Segment& segment : without_spans(recording, left_out)) {
    for (const SampleRange& range : wanted ? wanted_in(segment, *wanted, recording.rate_hz)
                                           : std::vector{SampleRange{0, segment.samples}}) {
      chosen.ranges.push_back(
          {segment.first_sample + range.first, segment.first_sample + range.end});
      chosen.segments.push_back({samples, range.end - range.first,
                                 segment.start_s + range.first / recording.rate_hz, range.first});
      samples += range.end - range.first;
    }
  }
  return chosen;
}

ChannelSignals read_excerpts(const Source& source, std::span<const int> picks,
                             SampleRanges ranges) {
  const Recording& recording = source.recording;
  std::map<std::int64_t, std::vector<int>> by_length;
  for (const int pick : picks) by_length[source.length_of(pick)].push_back(pick);
  const std::vector<int> slots = slots_of(picks, std::ssize(recording.channels));
  ChannelSignals signals(picks.size());
  for (const auto& [length, alike] : by_length) {
    const Stretcher stretcher(length, recording.samples());
    const bool same_rate = length == recording.samples();
    const std::vector<SampleRange> own =
        same_rate ? std::vector(ranges.begin(), ranges.end()) : stretcher.sources_of(ranges);
    ChannelSignals read = source.load(alike, own);
    for (std::size_t i = 0; i < alike.size(); ++i) {
      // A file may be rewritten between two readings.
      if (std::ssize(read[i]) != samples_in(own))
        refuse_damaged(recording.name, "it holds fewer samples than it says");
      const bool trigger = recording.channels[alike[i]].type == ChannelType::kTrigger;
      signals[slots[alike[i]]] =
          same_rate ? std::move(read[i]) : stretcher.stretch(read[i], own, ranges, trigger);
    }
  }
  return signals;
}

}  // namespace vigil
