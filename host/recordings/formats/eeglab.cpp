// EEGLAB data sets: a MAT file with the samples inside it, or beside it in an .fdt file.
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/positions/chanlocs.h"

namespace vigil {
namespace {

// Adds the events, and returns the samples before which data were cut out or joined.
std::vector<double> read_eeglab_events(const MatValue& events, Recording& recording) {
  std::vector<double> breaks;
  for (std::int64_t e = 0; e < events.elements(); ++e) {
    const std::string label = events.field("type", e).text();
    const double sample = events.field("latency", e).number().value_or(NAN) - 1;
    const double samples = events.field("duration", e).number().value_or(0);
    if (label == "boundary" || label == "-99") breaks.push_back(sample);
    recording.events.push_back({sample / recording.rate_hz, samples / recording.rate_hz, label});
  }
  return breaks;
}

// EEGLAB marks epochs in `reject` before it removes them.
void add_rejected_epochs(const MatValue& reject, Recording& recording) {
  for (const char* kind : {"rejmanual", "rejthresh", "rejconst", "rejjp", "rejkurt", "rejfreq"}) {
    if (reject.field(kind).size() != std::ssize(recording.segments)) continue;
    const std::vector<double> marks = reject.field(kind).numbers();
    for (std::size_t e = 0; e < marks.size(); ++e) {
      const Segment& epoch = recording.segments[e];
      if (marks[e] == 0) continue;
      recording.bad_stretches.push_back(
          {epoch.start_s, epoch.start_s + epoch.samples / recording.rate_hz});
    }
  }
}

// Returns the samples that there are, which a cut file makes fewer than `claimed`.
std::int64_t open_fdt(const SourceRequest& request, const std::string& named, std::int64_t claimed,
                      Source& source) {
  Recording& recording = source.recording;
  const std::string name =
      require_companion(request.name, named, request.inputs, recording.warnings);
  source.companions.push_back(name);
  // The old .dat files hold one channel after another.
  const bool transposed = extension_of(name) == ".dat";
  Layout layout;
  for (std::size_t c = 0; c < recording.channels.size(); ++c)
    layout.add({.samples = transposed ? claimed : 1});
  const Run run = whole_records(std::make_shared<InputFile>(name, request.inputs), layout, 0,
                                transposed ? 1 : claimed, recording.warnings);
  load_from(source, {run});
  return transposed ? claimed : run.records;
}

}  // namespace

std::optional<Source> open_eeglab(const SourceRequest& request, const MatValue& variables) {
  // Since 2021 the fields are saved as variables of their own.
  const MatValue& eeg =
      variables.field("EEG").kind == MatValue::Kind::kStruct ? variables.field("EEG") : variables;
  if (!eeg.field("nbchan").number() || !eeg.field("pnts").number()) return {};
  const auto count = [&](const char* field, std::int64_t most) {
    return checked_count(eeg.field(field).number().value_or(1), most, request.name, field);
  };
  const std::int64_t channels = count("nbchan", kMostChannels);
  const std::int64_t points = count("pnts", INT32_MAX);
  const std::int64_t epochs = std::max<std::int64_t>(count("trials", 1 << 20), 1);
  Source source{{.name = request.name,
                 .format = epochs > 1 ? "EEGLAB epochs" : "EEGLAB",
                 .rate_hz = checked_rate(eeg.field("srate").number(), request.name),
                 .channels = eeglab_channels(eeg.field("chanlocs"))}};
  Recording& recording = source.recording;
  if (std::ssize(recording.channels) != channels) {
    if (!recording.channels.empty())
      recording.warnings.push_back(request.name +
                                   ": chanlocs does not fit nbchan, so channels were numbered.");
    recording.channels.clear();
    for (std::int64_t c = 0; c < channels; ++c)
      recording.channels.push_back({fmt::format("EEG {:03}", c)});
  }
  for (Channel& channel : recording.channels) channel.unit = request.implied_unit();
  const MatValue& data = eeg.field("data");
  std::int64_t samples =
      checked_count(static_cast<double>(points * epochs), kMostSamples, request.name, "length");
  if (data.kind == MatValue::Kind::kText) {
    samples = open_fdt(request, data.text(), samples, source);
  } else if (data.stream && data.size() > 0 && data.size() == samples * channels &&
             (channels == 1 || data.shape[0] == channels)) {
    source.load = [data, channels](std::span<const int> picks, SampleRanges ranges) {
      return read_mat_channels({&data, 1}, channels, true, picks, ranges);
    };
  } else {
    refuse_damaged(request.name, "its data do not fit nbchan, pnts and trials");
  }
  const std::vector<double> breaks = read_eeglab_events(eeg.field("event"), recording);
  if (epochs == 1) {
    set_segments(recording, samples, breaks);
  } else if (samples == points * epochs) {
    add_epoch_segments(recording, epochs, points, eeg.field("xmin").number().value_or(0));
    add_rejected_epochs(eeg.field("reject"), recording);
    source.triggers = Triggers::kListed;
  } else {
    refuse_damaged(source.companions.at(0), "it is cut short");
  }
  return source;
}

}  // namespace vigil
