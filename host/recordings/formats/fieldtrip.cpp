// FieldTrip's raw data structure: one trial for a continuous recording, or one for each epoch.
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/formats/formats.h"

namespace vigil {
namespace {

bool is_fieldtrip(const MatValue& value) {
  return value.field("trial").kind == MatValue::Kind::kCell &&
         value.field("time").kind == MatValue::Kind::kCell && !value.field("label").texts().empty();
}

const MatValue* find_fieldtrip(const SourceRequest& request, const MatValue& variables) {
  if (!request.variable.empty()) {
    std::string path = request.variable;
    std::ranges::replace(path, '.', '/');
    return is_fieldtrip(variables.field(path)) ? &variables.field(path) : nullptr;
  }
  if (is_fieldtrip(variables)) return &variables;
  std::vector<std::string> names;
  std::ranges::copy_if(variables.fields, std::back_inserter(names), [&](const std::string& name) {
    return is_fieldtrip(variables.field(name));
  });
  if (names.size() > 1) {
    throw InputError("{}: holds several FieldTrip structures. Choose one with --variable: {}.",
                     request.name, join_some(names));
  }
  return names.empty() ? nullptr : &variables.field(names[0]);
}

// The header and the electrodes may list channels that the data no longer have.
std::vector<Channel> fieldtrip_channels(const MatValue& data, const SourceRequest& request) {
  const std::vector<std::string> names = data.field("label").texts();
  checked_count(static_cast<double>(names.size()), kMostChannels, request.name, "number of labels");
  const std::vector<std::string> listed = data.field("hdr/label").texts();
  const std::vector<std::string> types = data.field("hdr/chantype").texts();
  const std::vector<std::string> units = data.field("hdr/chanunit").texts();
  const std::vector<std::string> placed = data.field("elec/label").texts();
  const MatValue& positions =
      data.field(data.field("elec/chanpos").stream ? "elec/chanpos" : "elec/pnt");
  const std::vector<double> at =
      positions.size() == 3 * std::ssize(placed) ? positions.numbers() : std::vector<double>();
  std::vector<Channel> channels;
  for (const std::string& name : names) {
    Channel& channel = channels.emplace_back(Channel{.name = name, .unit = request.implied_unit()});
    const std::size_t row = std::ranges::find(listed, name) - listed.begin();
    if (row < listed.size() && row < types.size()) channel.type = type_called(types[row]);
    if (row < listed.size() && row < units.size() && microvolts_in(units[row]))
      channel.unit = units[row];
    const std::size_t e = std::ranges::find(placed, name) - placed.begin();
    if (e < placed.size() && !at.empty())
      channel.position = Position{at[e], at[placed.size() + e], at[2 * placed.size() + e]};
  }
  return channels;
}

// Sets the rate and the segments, and returns the time of each trial's first sample.
std::vector<double> read_fieldtrip_times(const MatValue& data, Recording& recording) {
  const std::vector<MatValue>& trials = data.field("trial").items;
  const std::vector<MatValue>& times = data.field("time").items;
  std::optional<double> rate_hz = data.field("fsample").number();
  std::vector<double> starts_s;
  for (std::size_t t = 0; t < trials.size() && times.size() == trials.size(); ++t) {
    const std::int64_t samples = times[t].size();
    if (!trials[t].stream || !times[t].stream || samples == 0 ||
        trials[t].shape[0] != std::ssize(recording.channels) ||
        trials[t].size() != samples * trials[t].shape[0]) {
      break;
    }
    std::optional<double> first_s;
    double last_s = 0;
    times[t].stream([&](std::span<const double> piece) {
      if (piece.empty()) return;
      first_s = first_s.value_or(piece.front());
      last_s = piece.back();
    });
    if (!first_s || !(std::abs(*first_s) < 1e12)) break;
    if (!rate_hz && last_s > *first_s)
      rate_hz = std::round((samples - 1) / (last_s - *first_s) * 1e6) / 1e6;
    recording.rate_hz = checked_rate(rate_hz, recording.name);
    recording.segments.push_back(
        {recording.samples(), samples, recording.samples() / recording.rate_hz});
    starts_s.push_back(*first_s);
  }
  if (trials.empty() || starts_s.size() != trials.size())
    refuse_damaged(recording.name, "its trials do not fit its labels and times");
  return starts_s;
}

// Events and artefacts are counted in samples of the original file, which `sampleinfo` gives.
class OriginalClock {
 public:
  OriginalClock(const MatValue& data, const Recording& recording) : recording_(recording) {
    const std::size_t trials = recording.segments.size();
    if (data.field("sampleinfo").size() == 2 * trials) ends_ = data.field("sampleinfo").numbers();
    const double original_hz = data.field("hdr/Fs").number().value_or(recording.rate_hz);
    if (ends_.empty() && trials == 1 && original_hz == recording.rate_hz)
      ends_ = {1, static_cast<double>(recording.samples())};
  }

  // The parts of the recording that these samples lie in.
  std::vector<TimeSpan> spans(double first, double last) const {
    std::vector<TimeSpan> found;
    for (std::size_t t = 0; t < ends_.size() / 2; ++t) {
      const Segment& segment = recording_.segments[t];
      const double from = std::max(first - ends_[t], 0.0);
      const double to = std::min<double>(last + 1 - ends_[t], segment.samples);
      if (from < to) {
        found.push_back({segment.start_s + from / recording_.rate_hz,
                         segment.start_s + to / recording_.rate_hz});
      }
    }
    return found;
  }

 private:
  const Recording& recording_;
  std::vector<double> ends_;  // every trial's first sample, and then every trial's last
};

// Each step of FieldTrip keeps the configuration of the one before.
const MatValue& in_history(const MatValue& data, const char* field) {
  const MatValue* step = &data.field("cfg");
  while (step->elements() > 0 && step->field(field).elements() == 0)
    step = &step->field("previous");
  return step->field(field);
}

void add_fieldtrip_events(const MatValue& events, const OriginalClock& clock,
                          Recording& recording) {
  for (std::int64_t e = 0; e < events.elements(); ++e) {
    const double sample = events.field("sample", e).number().value_or(NAN);
    const std::string value = events.field("value", e).text();
    const double samples = events.field("duration", e).number().value_or(0);
    Event event{NAN, samples / recording.rate_hz,
                value.empty() ? events.field("type", e).text() : value};
    if (std::isnan(sample)) recording.events.push_back(event);
    for (const TimeSpan& span : clock.spans(sample, sample)) {
      event.onset_s = span.start_s;
      recording.events.push_back(event);
    }
  }
}

void add_fieldtrip_artefacts(const MatValue& kinds, const OriginalClock& clock,
                             Recording& recording) {
  for (const MatValue& kind : kinds.items) {
    const MatValue& marked = kind.field("artifact");
    const std::vector<double> ends = marked.numbers();
    const std::int64_t count = ends.empty() ? 0 : marked.shape[0];
    for (std::int64_t a = 0; a < count && std::ssize(ends) >= 2 * count; ++a) {
      std::ranges::copy(clock.spans(ends[a], ends[count + a]),
                        std::back_inserter(recording.bad_stretches));
    }
  }
}

// A trial's cue lies at its time 0, and is labelled by the first column of `trialinfo`.
void add_fieldtrip_cues(const MatValue& data, const std::vector<double>& starts_s,
                        Recording& recording) {
  const MatValue& info = data.field("trialinfo");
  std::vector<std::string> labels = info.texts();
  for (const double code : info.numbers()) labels.push_back(fmt::format("{}", code));
  if (labels.size() < starts_s.size()) {
    labels.assign(starts_s.size(), "trial");
    recording.warnings.push_back(recording.name +
                                 ": has no trialinfo of numbers, so every epoch is called trial.");
  }
  bool alike = true;
  for (std::size_t t = 0; t < starts_s.size(); ++t) {
    const Segment& segment = recording.segments[t];
    alike = alike && segment.samples == recording.segments[0].samples &&
            std::abs(starts_s[t] - starts_s[0]) * recording.rate_hz < 0.5;
    // Otherwise the cue would fall into another trial.
    const double cue = -starts_s[t] * recording.rate_hz;
    if (alike || (cue > -0.5 && cue < segment.samples))
      recording.events.push_back({segment.start_s - starts_s[t], 0, labels[t]});
  }
  if (alike) recording.epoch_start_s = starts_s[0];
}

}  // namespace

std::optional<Source> open_fieldtrip(const SourceRequest& request, const MatValue& variables) {
  const MatValue* data = find_fieldtrip(request, variables);
  if (data == nullptr) return {};
  Source source{{.name = request.name, .channels = fieldtrip_channels(*data, request)}};
  Recording& recording = source.recording;
  const std::vector<double> starts_s = read_fieldtrip_times(*data, recording);
  const OriginalClock clock(*data, recording);
  const bool epochs = starts_s.size() > 1;
  recording.format = epochs ? "FieldTrip epochs" : "FieldTrip";
  if (epochs) {
    add_fieldtrip_cues(*data, starts_s, recording);
    source.triggers = Triggers::kListed;
  } else {
    const MatValue& saved = variables.field("event");
    add_fieldtrip_events(saved.elements() > 0 ? saved : in_history(*data, "event"), clock,
                         recording);
  }
  add_fieldtrip_artefacts(in_history(*data, "artfctdef"), clock, recording);
  source.load = [trials = data->field("trial").items, channels = std::ssize(recording.channels)](
                    std::span<const int> picks, SampleRanges ranges) {
    return read_mat_channels(trials, channels, true, picks, ranges);
  };
  return source;
}

}  // namespace vigil
