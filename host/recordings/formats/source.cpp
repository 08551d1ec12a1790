#include "host/recordings/formats/source.h"

#include <fmt/core.h>

#include <cmath>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"

namespace vigil {

std::vector<int> slots_of(std::span<const int> picks, std::int64_t channels) {
  std::vector<int> slots(channels, -1);
  for (int i = 0; i < std::ssize(picks); ++i) slots.at(picks[i]) = i;
  return slots;
}

void load_from(Source& source, std::vector<Run> runs) {
  if (runs.empty())
    throw InputError("{}: holds no samples. Copy or export it again.", source.recording.name);
  const std::vector<Lane>& lanes = runs[0].layout->lanes;
  for (std::size_t c = 0; c < lanes.size(); ++c) {
    if (is_integer(lanes[c].type))
      source.recording.channels.at(c).resolution = std::abs(lanes[c].gain);
    const bool as_last = c > 0 && lanes[c].samples == lanes[c - 1].samples;
    source.lengths.push_back(as_last ? source.lengths.back()
                                     : lane_length(runs, static_cast<int>(c)));
  }
  source.seeks = true;
  source.load = [runs = std::move(runs)](std::span<const int> picks, SampleRanges ranges) {
    return read_runs(runs, picks, ranges);
  };
}

double checked_rate(std::optional<double> rate_hz, std::string_view file) {
  if (!rate_hz || !(*rate_hz >= 1e-4 && *rate_hz <= 1e7)) {
    refuse_damaged(file, "its sampling rate is missing, or not from 0.0001 Hz to 10 MHz");
  }
  return *rate_hz;
}

void set_segments(Recording& recording, std::int64_t samples, std::vector<double> breaks) {
  std::erase_if(breaks, [&](double at) { return !(at > 0 && at < samples); });
  std::ranges::sort(breaks);
  breaks.push_back(static_cast<double>(samples));
  recording.segments.clear();
  for (const double at : breaks) {
    const std::int64_t first = recording.samples();
    const auto end = static_cast<std::int64_t>(std::ceil(at));
    if (end > first) recording.segments.push_back({first, end - first, first / recording.rate_hz});
  }
}

void add_epoch_segments(Recording& recording, std::int64_t epochs, std::int64_t samples,
                        double start_s) {
  for (std::int64_t e = 0; e < epochs; ++e) {
    recording.segments.push_back(
        {recording.samples(), samples, recording.samples() / recording.rate_hz});
  }
  recording.epoch_start_s = start_s;
}

void calibrate(Lane& lane, std::array<double, 2> digital, std::array<double, 2> physical,
               std::string_view channel, Recording& recording) {
  const double span = digital[1] - digital[0];
  const double gain = span == 0 ? 0 : (physical[1] - physical[0]) / span;
  if (std::isnormal(gain)) {
    lane.gain = gain;
    lane.intercept = physical[0] - digital[0] * gain;
    return;
  }
  recording.warnings.push_back(fmt::format(
      "{}: the minimum of channel {} equals its maximum, so its scale is unknown; the stored "
      "numbers are used.",
      recording.name, channel));
}

void add_samples(Recording& recording, std::int64_t samples, double start_s) {
  if (samples == 0) return;
  if (!recording.segments.empty()) {
    Segment& last = recording.segments.back();
    const double gap = (start_s - last.start_s) * recording.rate_hz - last.samples;
    if (!(gap >= -0.5)) {
      refuse_damaged(recording.name, fmt::format("its clock runs backwards at {:g} s", start_s));
    }
    if (gap <= 0.5) {
      last.samples += samples;
      return;
    }
  }
  recording.segments.push_back({recording.samples(), samples, start_s});
}

void warn_of_gaps(Recording& recording) {
  if (recording.segments.size() < 2) return;
  const Segment& last = recording.segments.back();
  recording.warnings.push_back(
      fmt::format("{}: samples are missing in {}, {:.3g} s in all. No trial is cut across a gap.",
                  recording.name, count_of(std::ssize(recording.segments) - 1, "place"),
                  last.start_s - last.first_sample / recording.rate_hz));
}

double eeg_rate_hz(const Source& source) {
  // Electrodes of the 10-05 system outvote channels that are EEG only for want of a better type.
  std::map<double, std::array<int, 2>> votes;
  for (std::size_t c = 0; c < source.rates_hz.size(); ++c) {
    const Channel& channel = source.recording.channels[c];
    const bool eeg = infer_type(channel) == ChannelType::kEeg;
    votes[source.rates_hz[c]][0] += eeg && is_named_as_eeg(channel.name) ? 1 : 0;
    votes[source.rates_hz[c]][1] += eeg ? 1 : 0;
  }
  const auto winner = std::max_element(votes.rbegin(), votes.rend(),
                                       [](auto& a, auto& b) { return a.second < b.second; });
  return votes.empty() ? 0 : checked_rate(winner->first, source.recording.name);
}

double time_of_sample(const Recording& recording, double sample) {
  const auto& segments = recording.segments;
  if (segments.empty()) return sample / recording.rate_hz;
  const Segment& segment = *std::prev(std::upper_bound(
      segments.begin() + 1, segments.end(), sample,
      [](double at, const Segment& next) { return at + 0.5 < next.first_sample; }));
  return segment.start_s + (sample - segment.first_sample) / recording.rate_hz;
}

}  // namespace vigil
