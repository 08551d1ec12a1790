// What a format's parser hands to read_recording(), which does all that formats have in common:
// names, types, units, positions, trigger events and the choice of channels.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "host/core/inputs.h"
#include "host/core/recording.h"
#include "host/io/samples.h"

namespace vigil {

constexpr std::int64_t kMostChannels = 16384;
constexpr std::int64_t kMostSamples = std::int64_t{1} << 40;

struct Source {
  // Every channel and no signals. Units are as the file spells them. A channel of type kEeg may
  // yet get another type from its name or unit.
  Recording recording;
  // One a channel where they can differ. The recording's rate is then that of its EEG.
  std::vector<double> rates_hz;
  // The samples of these channels, ascending, each at its own rate and in its own unit.
  std::function<Signals(std::span<const int>)> load;
};

struct SourceRequest {
  std::string name;
  Inputs& inputs;
};

// Makes `source` load from one run of records.
void load_from(Source& source, std::shared_ptr<InputFile> file, Layout layout);

// Maps the lane's digital range onto its physical one. Where either is empty the stored numbers
// are kept, with a warning.
void calibrate(Lane& lane, std::array<double, 2> digital, std::array<double, 2> physical,
               std::string_view channel, Recording& recording);

// Adds samples that begin at `start_s`: to the last segment if they follow it within half a
// sample, and as a new segment otherwise.
void add_samples(Recording& recording, std::int64_t samples, double start_s);

// The rate of most EEG channels, or the highest of those that tie.
double eeg_rate_hz(const Source& source);

// The time on the recording's clock of a sample, which need not be whole.
double time_of_sample(const Recording& recording, double sample);

Source open_edf(const SourceRequest& request);

}  // namespace vigil
