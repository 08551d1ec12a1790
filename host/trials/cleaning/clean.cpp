#include "host/trials/cleaning/clean.h"

#include <algorithm>
#include <set>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/names.h"
#include "host/trials/cleaning/blinks.h"
#include "host/trials/cleaning/dense_caps.h"
#include "host/trials/cleaning/filters.h"
#include "host/trials/cleaning/quality.h"
#include "host/trials/cleaning/spatial.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

// Bounds the filters' length, which is about 4 x rate / lower edge, to half a million taps.
constexpr double kMostSamplesInLowestCycle = 120000;
constexpr std::size_t kFewestSourcesForInterpolation = 4;

bool references_to(const CleaningOptions& options, std::string_view word) {
  return options.reference.size() == 1 && lower_case(options.reference[0]) == word;
}
bool references_to_neighbours(const CleaningOptions& options) {
  return references_to(options, "neighbours") || references_to(options, "neighbors");
}
bool references_to_channels(const CleaningOptions& options) {
  return !options.reference.empty() && !references_to(options, "average") &&
         !references_to_neighbours(options);
}

bool needs_all_eeg(const CleaningOptions& options) {
  return options.remove_blinks || options.interpolation || !options.bad_criteria.empty() ||
         options.max_variance_uv2 || !options.keep_electrodes.empty() ||
         (!options.reference.empty() && !references_to_channels(options));
}

std::vector<int> channels_called(const std::vector<Channel>& channels,
                                 const std::vector<std::string>& names, std::string_view flag,
                                 const std::string& file) {
  std::vector<int> indices;
  for (const std::string& name : names) {
    const std::optional<int> found = find_channel(channels, name, file);
    if (!found) {
      throw InputError(
          "{}: has no channel called '{}', which {} names. `vigil info` lists its channels.", file,
          name, flag);
    }
    indices.push_back(*found);
  }
  return indices;
}

std::string list_names(const Recording& recording, const std::vector<int>& indices) {
  std::vector<std::string> names;
  std::ranges::transform(indices, std::back_inserter(names),
                         [&](int c) { return recording.channels[c].name; });
  return join(names);
}

class Cleaner {
 public:
  Cleaner(Recording& recording, const CleaningOptions& options, const Heartbeat& heartbeat)
      : recording_(recording),
        channels_(recording.channels),
        options_(options),
        heartbeat_(heartbeat) {}

  void run() {
    if (const int aside = set_electrodes_aside(channels_, options_.keep_electrodes); aside > 0) {
      note("{} set aside: those {}.", count_of(aside, "electrode"),
           options_.keep_electrodes == "scalp" ? "on the cheeks and the neck"
                                               : "that the 129-channel net lacks");
    }
    for (const std::string& name : options_.bad_channels) {
      if (const auto found = find_channel(channels_, name, recording_.name))
        mark_bad(*found, "named");
    }
    if (needs_all_eeg(options_) || !options_.reference.empty()) mark_dead_channels();
    if (options_.band_hz) band_pass((*options_.band_hz)[0], (*options_.band_hz)[1]);
    for (const double centre_hz : options_.notches_hz) notch(centre_hz);
    detect_bad_channels();
    if (!found_bad_.empty()) note("{}: marked bad: {}.", recording_.name, join(found_bad_));
    if (needs_all_eeg(options_) && good_eeg_channels(channels_).empty()) {
      throw InputError(
          "{}: no EEG channel is good. See `vigil info --quality`, and check the unit and the "
          "criteria.",
          recording_.name);
    }
    if (options_.remove_blinks) take_out_blinks();
    if (options_.interpolation) interpolate(*options_.interpolation);
    if (references_to_neighbours(options_)) {
      subtract_neighbours();
    } else if (!options_.reference.empty()) {
      subtract_common_reference();
    }
  }

 private:
  template <class... Args>
  void note(fmt::format_string<Args...> sentence, Args&&... args) {
    recording_.cleaning.push_back(fmt::format(sentence, std::forward<Args>(args)...));
  }

  void mark_bad(int channel, std::string_view cause) {
    if (std::exchange(channels_[channel].bad, true)) return;
    found_bad_.push_back(fmt::format("{} ({})", channels_[channel].name, cause));
  }

  void mark_dead_channels() {
    const std::vector<std::string> causes = find_dead_channels(recording_);
    for (int c = 0; c < std::ssize(causes); ++c) {
      if (!causes[c].empty()) mark_bad(c, causes[c]);
    }
  }

  // Triggers and auxiliary channels are left alone, unless they serve as the reference.
  void apply(const RecordingFilter& filter) {
    const std::vector<int> reference = named_reference();
    parallel_for(channels_.size(), [&](std::size_t c) {
      heartbeat_();
      const bool auxiliary =
          channels_[c].type == ChannelType::kTrigger || channels_[c].type == ChannelType::kOther;
      if (!auxiliary || std::ranges::count(reference, c) > 0)
        filter.apply(recording_.signals[c], recording_.segments);
    });
  }

  const char* filter_kind() const {
    return options_.phase == Phase::kCausal ? "causal minimum-phase FIR, 60 dB"
                                            : "zero-phase FIR, 60 dB";
  }

  void band_pass(double low_hz, double high_hz) {
    const double rate_hz = recording_.rate_hz;
    const double least_hz = rate_hz / kMostSamplesInLowestCycle;
    if (low_hz >= std::min(high_hz, rate_hz / 2 - 1) || (low_hz > 0 && low_hz < least_hz) ||
        least_hz > 1) {
      throw InputError(
          "{}: at {:g} Hz, --band-pass must start at 0, or from {:.2g} Hz to below both its end "
          "and {:g} Hz; it is {:g}:{:g}.",
          recording_.name, rate_hz, least_hz, rate_hz / 2 - 1, low_hz, high_hz);
    }
    apply(RecordingFilter::band_pass(low_hz, high_hz, rate_hz, options_.phase));
    if (high_hz > rate_hz / 2 - 1) {
      note("High-pass at {:g} Hz ({}); {:g} Hz is beyond what {:g} samples a second hold.", low_hz,
           filter_kind(), high_hz, rate_hz);
    } else {
      note("Band-pass from {:g} to {:g} Hz ({}).", low_hz, high_hz, filter_kind());
    }
  }

  void notch(double centre_hz) {
    if (centre_hz < 2 || centre_hz + 1.5 > recording_.rate_hz / 2 ||
        recording_.rate_hz > kMostSamplesInLowestCycle) {
      throw InputError("{}: at {:g} Hz, --notch must be from 2 to {:g} Hz; it is {:g}.",
                       recording_.name, recording_.rate_hz, recording_.rate_hz / 2 - 1.5,
                       centre_hz);
    }
    apply(RecordingFilter::notch(centre_hz, recording_.rate_hz, options_.phase));
    note("Notch at {:g} Hz ({}).", centre_hz, filter_kind());
  }

  void detect_bad_channels() {
    std::vector<std::string> criteria = options_.bad_criteria;
    if (options_.max_variance_uv2 && std::ranges::count(criteria, "variance") == 0)
      criteria.emplace_back("variance");
    if (criteria.empty()) return;
    const auto measures =
        measure_quality(recording_, options_.band_hz && (*options_.band_hz)[0] > 0, heartbeat_);
    std::vector<std::vector<bool>> fails;
    fails.reserve(criteria.size());
    for (const std::string& criterion : criteria) {
      fails.push_back(fails_criterion(recording_, measures, criterion, options_.max_variance_uv2));
    }
    for (std::size_t m = 0; m < measures.size(); ++m) {
      std::vector<std::string> causes;
      for (std::size_t k = 0; k < criteria.size(); ++k) {
        if (fails[k][m]) causes.push_back(criteria[k]);
      }
      if (!causes.empty()) mark_bad(measures[m].channel, join(causes));
    }
    note("Bad channels were sought by these criteria: {}{}.", join(criteria),
         options_.max_variance_uv2
             ? fmt::format(" (variance above {:g} µV²)", *options_.max_variance_uv2)
             : "");
    const std::size_t bad = measures.size() - good_eeg_channels(channels_).size();
    if (bad > kMostBadChannels * measures.size() + 1e-9) {
      recording_.too_many_bad_channels = true;
      recording_.warnings.push_back(
          fmt::format("{}: {} of {} EEG channels are bad. Gui and others (2020) discarded "
                      "recordings with more than 70 of 257.",
                      recording_.name, bad, measures.size()));
    }
  }

  std::vector<int> placed_sources(std::size_t fewest, std::string_view flag) const {
    std::vector<int> sources = good_eeg_channels(channels_, true);
    if (sources.size() < fewest) {
      throw InputError(
          "{}: {} needs {} good EEG channels with known positions, and there are {}. Give "
          "--positions.",
          recording_.name, flag, fewest, sources.size());
    }
    return sources;
  }

  void take_out_blinks() {
    const std::vector<int> witnesses =
        channels_called(channels_, options_.blink_channels, "--blink-channels", recording_.name);
    try {
      note("{}", remove_blinks(recording_, witnesses, heartbeat_));
    } catch (const InputError& error) {
      // So poor a recording is the caller's to discard, and must not end a whole cohort's job.
      if (!recording_.too_many_bad_channels) throw;
      recording_.warnings.push_back(fmt::format("Blinks were not removed. {}", error.what()));
    }
  }

  void interpolate(Interpolation method) {
    std::vector<int> targets;
    std::vector<int> unplaced;
    for (int c = 0; c < std::ssize(channels_); ++c) {
      if (channels_[c].type == ChannelType::kEeg && channels_[c].bad)
        (channels_[c].position ? targets : unplaced).push_back(c);
    }
    if (targets.empty() && unplaced.empty()) return;
    const std::vector<int> sources =
        placed_sources(kFewestSourcesForInterpolation, "--interpolate");
    const std::vector<Mix> mixes = Scalp(channels_).interpolate(method, targets, sources);
    parallel_for(targets.size(), [&](std::size_t t) {
      heartbeat_();
      recording_.signals[targets[t]] = mixed_signal(recording_, mixes[t]);
      channels_[targets[t]].bad = false;
    });
    if (!unplaced.empty()) {
      recording_.warnings.push_back(
          fmt::format("{}: not interpolated for want of a position: {}. Give --positions.",
                      recording_.name, list_names(recording_, unplaced)));
    }
    if (targets.empty()) return;
    note("{}: interpolated {} by {}.", recording_.name, list_names(recording_, targets),
         method == Interpolation::kSpline ? "spherical splines" : "inverse distance");
  }

  std::vector<int> named_reference() const {
    if (!references_to_channels(options_)) return {};
    return channels_called(channels_, options_.reference, "--reference", recording_.name);
  }

  void subtract_common_reference() {
    const bool average = references_to(options_, "average");
    const std::vector<int> sources = average ? good_eeg_channels(channels_) : named_reference();
    for (const int c : sources) {
      if (!channels_[c].bad) continue;
      throw InputError(
          "{}: the reference {} is a bad channel, and would spoil all the others. Choose another, "
          "or give --interpolate.",
          recording_.name, channels_[c].name);
    }
    const std::vector<float> reference = mixed_signal(recording_, Mix::mean_of(sources));
    parallel_for(channels_.size(), [&](std::size_t c) {
      std::vector<float>& signal = recording_.signals[c];
      if (channels_[c].type == ChannelType::kEeg)
        std::ranges::transform(signal, reference, signal.begin(), std::minus());
    });
    note("Re-referenced to {}{}.", sources.size() > 1 ? "the average of " : "",
         average ? count_of(std::ssize(sources), "good EEG channel")
                 : list_names(recording_, sources));
  }

  void subtract_neighbours() {
    const std::vector<int> sources =
        placed_sources(options_.neighbours + 1, "--reference neighbours");
    const Scalp scalp(channels_);
    std::vector<std::vector<float>> signals(sources.size());
    parallel_for(sources.size(), [&](std::size_t s) {
      heartbeat_();
      signals[s] = mixed_signal(
          recording_, Mix::mean_of(scalp.nearest(sources[s], sources, options_.neighbours)));
      std::ranges::transform(recording_.signals[sources[s]], signals[s], signals[s].begin(),
                             std::minus());
    });
    for (std::size_t s = 0; s < sources.size(); ++s)
      recording_.signals[sources[s]] = std::move(signals[s]);
    note("Each channel was re-referenced to the mean of its {} nearest good neighbours.",
         options_.neighbours);
    // They keep the old reference, and must not be mixed with the rest.
    std::vector<int> unplaced = good_eeg_channels(channels_);
    std::erase_if(unplaced, [&](int c) { return channels_[c].position.has_value(); });
    for (const int c : unplaced) channels_[c].bad = true;
    if (!unplaced.empty())
      note("{}: marked bad for want of a position: {}.", recording_.name,
           list_names(recording_, unplaced));
  }

  Recording& recording_;
  std::vector<Channel>& channels_;
  const CleaningOptions& options_;
  const Heartbeat& heartbeat_;
  std::vector<std::string> found_bad_;
};

}  // namespace

std::vector<Channel> channels_after_cleaning(std::vector<Channel> channels,
                                             const CleaningOptions& options,
                                             const std::string& file) {
  set_electrodes_aside(channels, options.keep_electrodes);
  for (const int c : channels_called(channels, options.bad_channels, "--bad-channels", file))
    channels[c].bad = true;
  for (Channel& channel : channels) {
    if (channel.type != ChannelType::kEeg) continue;
    if (options.interpolation && channel.position) channel.bad = false;
    if (references_to_neighbours(options) && !channel.position) channel.bad = true;
  }
  return channels;
}

std::vector<int> channels_for_cleaning(const std::vector<Channel>& channels,
                                       std::vector<int> wanted, const CleaningOptions& options,
                                       const std::string& file) {
  if (wanted.empty()) return wanted;
  std::set<int> needed(wanted.begin(), wanted.end());
  const auto add = [&](const std::vector<int>& more) { needed.insert(more.begin(), more.end()); };
  add(channels_called(channels, options.bad_channels, "--bad-channels", file));
  add(channels_called(channels, options.blink_channels, "--blink-channels", file));
  if (references_to_channels(options))
    add(channels_called(channels, options.reference, "--reference", file));
  for (int c = 0; c < std::ssize(channels) && needs_all_eeg(options); ++c) {
    if (channels[c].type == ChannelType::kEeg ||
        (channels[c].type == ChannelType::kEog && options.remove_blinks))
      needed.insert(c);
  }
  return {needed.begin(), needed.end()};
}

void clean(Recording& recording, const CleaningOptions& options, const Heartbeat& heartbeat) {
  if (recording.signals.empty()) return;
  try {
    Cleaner(recording, options, heartbeat).run();
  } catch (const InputError& error) {
    if (!recording.too_many_bad_channels) throw;
    throw PoorRecording("{}", error.what());
  }
}

}  // namespace vigil
