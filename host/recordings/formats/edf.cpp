// EDF, EDF+, BDF and BDF+ (Kemp and others 1992; Kemp and Olivan 2003).
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/files/clock.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/formats/formats.h"

namespace vigil {
namespace {

constexpr std::int64_t kEdfBlockBytes = 256;  // the fixed header, and the header of one signal
constexpr std::int64_t kLargestEdfField = 99'999'999;

struct EdfSignal {
  std::string label, transducer, unit;
  std::string physical_min, physical_max, digital_min, digital_max;
  std::string filters, samples;
};

struct EdfHeader {
  bool bdf = false;
  std::string variant;  // "", "+C" or "+D"
  std::int64_t records = -1;
  double record_s = 0;
  std::optional<ClockTime> start;
  std::vector<EdfSignal> signals;
};

// From "dd.mm.yyhh.mm.ss", with years from 1985 to 2084.
std::optional<ClockTime> parse_edf_start(const std::string& text) {
  const auto part = [&](int at) { return text.substr(at, 2); };
  return parse_clock_time(fmt::format("{}{}-{}-{} {}:{}:{}", part(6) < "85" ? 20 : 19, part(6),
                                      part(3), part(0), part(8), part(11), part(14)));
}

EdfHeader read_edf_header(const InputFile& file) {
  const std::string fixed = file.read(0, kEdfBlockBytes);
  const auto number = [&](int at, int width) {
    return parse_decimal(field_text(fixed.substr(at, width)));
  };
  EdfHeader header;
  header.bdf = fixed[0] == '\xFF';
  if (fixed.substr(194, 3) == "F+C" || fixed.substr(194, 3) == "F+D") {
    header.variant = fixed.substr(195, 2);
  }
  // A recorder that was not stopped properly leaves -1 or 0.
  if (number(236, 8).value_or(-1) > 0) {
    header.records = checked_count(number(236, 8), kLargestEdfField, file.name(), "record count");
  }
  header.record_s = number(244, 8).value_or(0);
  header.start = parse_edf_start(fixed.substr(168, 16));
  const std::int64_t count = checked_count(number(252, 4), 9999, file.name(), "number of signals");
  const std::string bytes = file.read(kEdfBlockBytes, count * kEdfBlockBytes);
  Cursor cursor(bytes, file.name());
  header.signals.resize(count);
  using S = EdfSignal;
  for (const auto& [field, width] : {std::pair{&S::label, 16},
                                     {&S::transducer, 80},
                                     {&S::unit, 8},
                                     {&S::physical_min, 8},
                                     {&S::physical_max, 8},
                                     {&S::digital_min, 8},
                                     {&S::digital_max, 8},
                                     {&S::filters, 80},
                                     {&S::samples, 8}}) {
    for (EdfSignal& signal : header.signals) signal.*field = field_text(cursor.take(width));
  }
  return header;
}

bool holds_annotations(const EdfSignal& signal) {
  const std::string label = lower_case(signal.label);
  return label == "edf annotations" || label == "bdf annotations";
}

void calibrate_edf_lane(const EdfSignal& signal, Lane& lane, Recording& recording) {
  const auto number = [&](const std::string& text) {
    const std::optional<double> value = parse_decimal(text);
    if (value) return *value;
    refuse_damaged(recording.name, fmt::format("the range of channel {} holds \"{}\", not a number",
                                               signal.label, text));
  };
  calibrate(lane, {number(signal.digital_min), number(signal.digital_max)},
            {number(signal.physical_min), number(signal.physical_max)}, signal.label, recording);
}

// From an onset that a duration may follow, with the onset NaN if it is no number.
Event timed_event(std::string_view stamp) {
  const std::size_t mark = stamp.find('\x15');
  return {parse_decimal(stamp.substr(0, mark)).value_or(NAN),
          mark == stamp.npos ? 0 : parse_decimal(stamp.substr(mark + 1)).value_or(0)};
}

// Adds the events of one record's time-stamped annotation lists, with their labels still as bytes,
// and returns the record's start.
std::optional<double> parse_annotations(std::string_view bytes, std::vector<Event>& events) {
  bytes = trim(bytes);
  // Nearly every record of a long recording holds its own stamp alone.
  if (bytes.size() > 2 && bytes.find('\x14') == bytes.size() - 2 && bytes.back() == '\x14')
    return parse_decimal(bytes.substr(0, std::min(bytes.size() - 2, bytes.find('\x15'))));
  std::optional<double> record_start_s;
  for (const std::string& list : split(bytes, '\0')) {
    const std::vector<std::string> parts = split(list, '\x14');
    if (parts.size() < 2) continue;
    Event event = timed_event(parts[0]);
    const bool keeps_time = parts[1].empty();
    if (!record_start_s && keeps_time && !std::isnan(event.onset_s)) record_start_s = event.onset_s;
    for (std::size_t i = 1; i < parts.size(); ++i) {
      if (parts[i].empty()) continue;
      // Nihon Kohden leaves out the NUL between the record's stamp and the lists that follow.
      if (keeps_time && i + 1 < parts.size() && !parts[i + 1].empty() &&
          parts[i].find_first_of("+-") == 0 && !std::isnan(timed_event(parts[i]).onset_s)) {
        event = timed_event(parts[i++]);
      }
      event.label = parts[i];
      events.push_back(event);
    }
  }
  return record_start_s;
}

void read_edf_timeline(const Run& run, const EdfHeader& header,
                       const std::vector<Lane>& annotations, Recording& recording) {
  const InputFile& file = *run.file;
  const std::int64_t per_record = std::llround(recording.rate_hz * header.record_s);
  const bool gaps = header.variant == "+D" && !annotations.empty() && per_record > 0;
  double origin_s = 0;
  for (std::int64_t record = 0; record < run.records && !annotations.empty(); ++record) {
    std::optional<double> start_s;
    for (const Lane& lane : annotations) {
      const std::string bytes =
          file.read(run.start + record * run.layout->record_bytes + lane.offset,
                    lane.samples * width_of(lane.type));
      const std::optional<double> stamp_s = parse_annotations(bytes, recording.events);
      if (!start_s) start_s = stamp_s;
    }
    if (record == 0) origin_s = start_s.value_or(0);
    if (!gaps) continue;
    if (!start_s) refuse_damaged(file.name(), fmt::format("record {} has no time", record + 1));
    add_samples(recording, per_record, *start_s - origin_s);
  }
  if (!gaps) add_samples(recording, per_record * run.records, 0);
  std::vector<std::string*> labels;
  for (Event& event : recording.events) {
    event.onset_s -= origin_s;
    labels.push_back(&event.label);
  }
  decode_names(labels, file, recording.warnings);
  if (!header.start) return;
  recording.start_time_s = header.start->seconds + origin_s;
  recording.start_day = header.start->day;
}

void add_edf_channel(const EdfHeader& header, const EdfSignal& signal, Lane& lane, Source& source) {
  Channel channel{.name = signal.label, .unit = signal.unit};
  const bool trigger = infer_type(channel) == ChannelType::kTrigger;
  if (header.bdf && trigger && lower_case(signal.label) == "status") {
    lane.mask = 0xFFFF;  // the top byte reports the amplifier's state
  } else {
    calibrate_edf_lane(signal, lane, source.recording);
  }
  if (!(header.record_s >= 1e-7 && header.record_s <= kLargestEdfField)) {
    refuse_damaged(source.recording.name, "the duration of its records is not a positive number");
  }
  source.recording.channels.push_back(channel);
  source.rates_hz.push_back(lane.samples / header.record_s);
}

}  // namespace

bool is_edf(std::string_view head) {
  return head.starts_with("0       ") || head.starts_with(std::string_view("0\0\0\0\0\0\0\0", 8)) ||
         head.starts_with("\377BIOSEMI");
}

Source open_edf(const SourceRequest& request) {
  const auto file = std::make_shared<InputFile>(request.name, request.inputs);
  const EdfHeader header = read_edf_header(*file);
  Source source{{.name = request.name, .format = (header.bdf ? "BDF" : "EDF") + header.variant}};
  Layout layout;
  std::vector<Lane> annotations;
  for (const EdfSignal& signal : header.signals) {
    layout.add({.samples = checked_count(parse_decimal(signal.samples), kLargestEdfField,
                                         request.name, "number of samples in a record"),
                .type = header.bdf ? SampleType::kInt24 : SampleType::kInt16});
    if (holds_annotations(signal) || layout.lanes.back().samples == 0) {
      if (holds_annotations(signal)) annotations.push_back(layout.lanes.back());
      layout.lanes.pop_back();
    } else {
      add_edf_channel(header, signal, layout.lanes.back(), source);
    }
  }
  Recording& recording = source.recording;
  const Run run = whole_records(file, layout, kEdfBlockBytes * (1 + std::ssize(header.signals)),
                                header.records, recording.warnings);
  if (header.records < 0) {
    recording.warnings.push_back(
        fmt::format("{}: its header gives no record count; the {} in the file were read.",
                    request.name, count_of(run.records, "whole record")));
  }
  recording.rate_hz = eeg_rate_hz(source);
  read_edf_timeline(run, header, annotations, recording);
  load_from(source, {run});
  return source;
}

}  // namespace vigil
