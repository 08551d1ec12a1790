// What a format's parser hands to read_recording(), which does all that formats have in common:
// names, types, units, positions, trigger events and the choice of channels.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "host/core/inputs.h"
#include "host/core/recording.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/files/samples.h"

namespace vigil {

constexpr std::int64_t kMostSamples = std::int64_t{1} << 40;

// What a trigger channel's values mean.
enum class Triggers {
  kCodes,   // each value is a label
  kFlags,   // the channel's name is the label
  kListed,  // nothing more: the events are listed already
};

struct Source {
  // Every channel and no signals. Units are as the file spells them, and positions in any unit. A
  // channel of type kEeg may yet get another type from its name or unit.
  Recording recording;
  // One a channel where they can differ. The recording's rate is then that of its EEG.
  std::vector<double> rates_hz;
  // One a channel, where they can differ from the recording's number of samples.
  std::vector<std::int64_t> lengths;
  // These ranges of these channels, end to end and each in its own unit. The channels are ascending
  // and of one length, and there is at least one. The ranges count their own samples.
  std::function<ChannelSignals(std::span<const int>, SampleRanges)> load;
  bool seeks = false;  // whether `load` takes time for the ranges alone, and not for the whole file
  Triggers triggers = Triggers::kCodes;
  bool types_are_final = false;
  std::vector<std::string> companions;  // the other files that it reads

  std::int64_t length_of(int channel) const {
    return lengths.empty() ? recording.samples() : lengths.at(channel);
  }
};

// The options are those of v1::Reading that a parser needs.
struct SourceRequest {
  std::string name;
  Inputs& inputs;
  std::string unit;
  std::optional<double> rate_hz;
  std::string variable;
  std::string stream;
  bool trigger_is_named = false;

  // For formats that mean microvolts when they name no unit.
  std::string implied_unit() const { return unit.empty() ? "uV" : unit; }
};

// For each of `channels`, its place among the picks, or -1.
std::vector<int> slots_of(std::span<const int> picks, std::int64_t channels);

// Makes `source` load from these runs.
void load_from(Source& source, std::vector<Run> runs);

// Throws InputError unless this is a sampling rate that a recording could have.
double checked_rate(std::optional<double> rate_hz, std::string_view file);

// Makes the recording `samples` long, with a new segment at each break but no lapse of time.
void set_segments(Recording& recording, std::int64_t samples, std::vector<double> breaks = {});

// Adds epochs, end to end, each beginning `start_s` from its event.
void add_epoch_segments(Recording& recording, std::int64_t epochs, std::int64_t samples,
                        double start_s);

// Maps the lane's digital range onto its physical one. Where either is empty the stored numbers
// are kept, with a warning.
void calibrate(Lane& lane, std::array<double, 2> digital, std::array<double, 2> physical,
               std::string_view channel, Recording& recording);

// Adds samples that begin at `start_s`: to the last segment if they follow it within half a
// sample, and as a new segment otherwise.
void add_samples(Recording& recording, std::int64_t samples, double start_s);

// For samples that were lost on their way: says how many gaps the recording has, if any.
void warn_of_gaps(Recording& recording);

// The rate of most EEG channels, or the highest of those that tie.
double eeg_rate_hz(const Source& source);

// The time on the recording's clock of a sample, which need not be whole.
double time_of_sample(const Recording& recording, double sample);

}  // namespace vigil
