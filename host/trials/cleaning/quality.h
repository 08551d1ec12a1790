// The state of each EEG channel, and the criteria that call one bad.
#pragma once

#include <string>
#include <vector>

#include "host/trials/cleaning/clean.h"

namespace vigil {

// Gui and others (2020): a channel is bad above this share of bad time, and a recording above this
// share of bad channels.
constexpr double kMostBadTime = 0.2;
constexpr double kMostBadChannels = 70.0 / 257;

struct ChannelQuality {
  int channel = 0;  // index into the recording
  double variance_uv2 = 0;
  double kurtosis = 0;  // 3 for Gaussian noise
  // Mean of the log spectrum from 1 to 45 Hz, in dB of 1 uV^2/Hz; NaN if too short to tell.
  double power_db = 0;
  // The shares of time that Gui's gradient, max-min, amplitude and low-activity criteria mark, and
  // that any does, margins included.
  std::array<double, 4> marked{};
  double bad_time = 0;
  std::vector<double> spectrum;  // uV^2/Hz, in bins of 1 Hz from 0; empty if too short
};

// Of the EEG channels, bad or not. Unless `high_passed`, drift below 0.5 Hz is removed first.
std::vector<ChannelQuality> measure_quality(const Recording& recording, bool high_passed,
                                            const Heartbeat& heartbeat);

// For each measured channel, whether it fails "variance", "spectrum", "kurtosis" or "gui". The
// first three compare a channel with the others that are not bad; `max_variance_uv2` replaces that.
std::vector<bool> fails_criterion(const Recording& recording,
                                  const std::vector<ChannelQuality>& measures,
                                  std::string_view criterion,
                                  std::optional<double> max_variance_uv2 = {});

// For each channel "flat", "missing samples" or nothing: EEG channels that no analysis can use.
std::vector<std::string> find_dead_channels(const Recording& recording);

// The online reference, stored as a channel of zeros. It is no fault, and takes part in averages.
bool is_online_reference(const Recording& recording, int channel);

// NaN if there are none.
double median_of(std::vector<double> values);

}  // namespace vigil
