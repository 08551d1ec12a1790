#include "host/trials/load.h"

#include <algorithm>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/vectors.h"
#include "host/numerics/signal/resample.h"
#include "host/recordings/events/labels.h"
#include "host/trials/channel_sets.h"
#include "host/trials/cues.h"
#include "kernels/parallel.h"
#include "vigil/v1/reading.pb.h"

namespace vigil {
namespace {

CleaningOptions cleaning_options(const v1::Cleaning& spec) {
  CleaningOptions options{.notches_hz = vector_of(spec.notch()),
                          .phase = spec.filter_phase() == "zero" ? Phase::kZero : Phase::kCausal,
                          .bad_channels = vector_of(spec.bad_channels()),
                          .bad_criteria = vector_of(spec.detect_bad()),
                          .remove_blinks = spec.remove_blinks(),
                          .blink_channels = vector_of(spec.blink_channels()),
                          .reference = vector_of(spec.reference())};
  if (spec.has_band_pass()) options.band_hz = {spec.band_pass().start(), spec.band_pass().end()};
  if (spec.has_max_variance()) options.max_variance_uv2 = spec.max_variance();
  if (spec.has_interpolate()) {
    options.interpolation =
        spec.interpolate() == "spline" ? Interpolation::kSpline : Interpolation::kInverseDistance;
  }
  if (spec.has_reference_neighbours()) options.neighbours = spec.reference_neighbours();
  options.keep_electrodes = spec.keep_electrodes();
  return options;
}

// `read` and `wanted` are ascending indices of the file's channels; the recording holds `read`.
void keep_wanted(Recording& recording, const std::vector<int>& read,
                 const std::vector<int>& wanted) {
  for (auto i = std::ssize(read) - 1; i >= 0; --i) {
    if (std::ranges::binary_search(wanted, read[i])) continue;
    recording.channels.erase(recording.channels.begin() + i);
    recording.signals.erase(recording.signals.begin() + i);
  }
}

// Cleaning judges channels and finds blinks from all that was read, so it gets all of a recording
// of ordinary length. Of a longer one it gets a margin around each stretch, in which filters
// settle.
std::optional<std::vector<TimeSpan>> with_margins(std::optional<std::vector<TimeSpan>> spans,
                                                  const CleaningOptions& cleaning,
                                                  Recording& recording) {
  constexpr double kLongestCleanedWholeS = 3600;
  const bool cleans = cleaning.band_hz || !cleaning.notches_hz.empty() || cleaning.remove_blinks ||
                      !cleaning.bad_criteria.empty() || cleaning.max_variance_uv2 ||
                      cleaning.interpolation || !cleaning.reference.empty();
  if (!spans || !cleans) return spans;
  if (recording.samples() <= kLongestCleanedWholeS * recording.rate_hz) return {};
  const double low_hz = cleaning.band_hz ? (*cleaning.band_hz)[0] : 0;
  const double margin_s =
      10 + (low_hz > 0 ? 5 / low_hz : 0) + 5.0 * static_cast<double>(cleaning.notches_hz.size());
  for (TimeSpan& span : *spans) span = {span.start_s - margin_s, span.end_s + margin_s};
  recording.cleaning.push_back(fmt::format(
      "{}: lasts over an hour, so only the trials and {:.0f} s on either side were read "
      "and cleaned.",
      recording.name, margin_s));
  return spans;
}

// Each new sample takes the code of largest size among the old ones that it stands for.
std::vector<double> resample_trigger(std::span<const float> codes, const Resampler& resampler) {
  std::vector<double> out(resampler.output_length(std::ssize(codes)));
  for (std::int64_t m = 0; m < std::ssize(out); ++m) {
    const std::int64_t first = m * resampler.down() / resampler.up();
    const std::int64_t end = std::clamp<std::int64_t>((m + 1) * resampler.down() / resampler.up(),
                                                      first + 1, std::ssize(codes));
    out[m] = std::ranges::max(codes.subspan(first, end - first), {},
                              [](float code) { return std::abs(code); });
  }
  return out;
}

}  // namespace

std::vector<Channel> list_channels(const std::string& name, const v1::Reading& options,
                                   const Context& context) {
  return channels_after_cleaning(read_channels(name, context.inputs, options),
                                 cleaning_options(options.cleaning()), name);
}

Recording load_recording(const std::string& name, const v1::Reading& options,
                         const Context& context, const ChannelPick& pick, const TimePick& when) {
  return load_recording(
      name, options, context.inputs, [&] { context.check_cancelled(); }, pick, when);
}

Recording load_recording(const std::string& name, const v1::Reading& options, Inputs& inputs,
                         const Heartbeat& heartbeat, const ChannelPick& pick,
                         const TimePick& when) {
  heartbeat();
  const CleaningOptions cleaning = cleaning_options(options.cleaning());
  std::vector<int> wanted;
  std::vector<int> read;
  const ChannelPick for_cleaning = [&](const std::vector<Channel>& offered) {
    wanted.resize(offered.size());
    std::iota(wanted.begin(), wanted.end(), 0);
    if (pick) wanted = pick(channels_after_cleaning(offered, cleaning, name));
    return read = channels_for_cleaning(offered, wanted, cleaning, name);
  };
  Recording recording = read_recording(name, inputs, options, for_cleaning, [&](Recording& header) {
    return with_margins(when ? when(header) : std::nullopt, cleaning, header);
  });
  for (std::size_t i = 0; i < read.size() && pick; ++i) {
    if (recording.channels[i].set_aside && std::ranges::binary_search(wanted, read[i]))
      recording.channels[i].type = ChannelType::kEeg;
  }
  clean(recording, cleaning, heartbeat);
  keep_wanted(recording, read, wanted);
  return recording;
}

ChannelPick pick_named(std::vector<std::string> names, std::string file) {
  return [names = std::move(names), file = std::move(file)](const std::vector<Channel>& offered) {
    std::vector<int> indices = require_channels(offered, names, file);
    std::ranges::sort(indices);
    return indices;
  };
}

TimePick around_cues(std::vector<std::string> classes, double before_s, double after_s) {
  return [classes = std::move(classes), before_s, after_s](Recording& header) {
    append(header.warnings, near_misses(header, classes));
    std::vector<TimeSpan> spans;
    for (const Trial& trial : find_cues(header, 0, classes, 0))
      spans.push_back({trial.cue.onset_s - before_s, trial.cue.onset_s + after_s});
    return std::optional(std::move(spans));
  };
}

std::optional<double> rejection_threshold_uv(const v1::Reading& options) {
  const v1::Cleaning& spec = options.cleaning();
  return spec.has_reject_above() ? std::optional(spec.reject_above()) : std::nullopt;
}

void resample_recording(Recording& recording, double rate_hz, const Heartbeat& heartbeat) {
  if (recording.signals.empty() || rate_hz == recording.rate_hz) return;
  if (rate_hz > 16 * recording.rate_hz || recording.rate_hz > 1000 * rate_hz) {
    throw InputError(
        "{}: cannot go from {:g} to {:g} Hz. Choose a rate from a thousandth to 16 times the "
        "file's.",
        recording.name, recording.rate_hz, rate_hz);
  }
  const Resampler resampler(recording.rate_hz, rate_hz, Phase::kZero);
  parallel_for(recording.signals.size(), [&](std::size_t c) {
    heartbeat();
    std::vector<float> signal;
    for (const Segment& segment : recording.segments) {
      const auto part =
          std::span(recording.signals[c]).subspan(segment.first_sample, segment.samples);
      const std::vector<double> out = recording.channels[c].type == ChannelType::kTrigger
                                          ? resample_trigger(part, resampler)
                                          : resampler.apply(part);
      signal.insert(signal.end(), out.begin(), out.end());
    }
    recording.signals[c] = std::move(signal);
  });
  recording.cleaning.push_back(
      fmt::format("Resampled from {:g} to {:g} Hz (zero-phase polyphase FIR).", recording.rate_hz,
                  resampler.rate_hz()));
  recording.rate_hz = resampler.rate_hz();
  for (std::int64_t first = 0; Segment & segment : recording.segments) {
    segment.first_sample = first;
    segment.samples = resampler.output_length(segment.samples);
    first += segment.samples;
  }
}

}  // namespace vigil
