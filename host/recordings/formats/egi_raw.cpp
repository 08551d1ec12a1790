// EGI's simple binary format, continuous or segmented.
#include <cmath>

#include "host/core/errors.h"
#include "host/recordings/formats/formats.h"

namespace vigil {
namespace {

struct EgiHeader {
  int version = 0;
  double rate_hz = 0;
  std::int64_t channels = 0;
  double gain = 1;
  std::vector<std::string> categories;
  std::int64_t segments = 1;
  std::int64_t samples = 0;  // in each
  std::vector<std::string> event_codes;
  std::int64_t bytes = 0;

  bool segmented() const { return version % 2 == 1; }
};

EgiHeader read_egi_header(const InputFile& file) {
  const std::string head = file.head(1 << 20);
  Cursor cursor(head, file.name(), std::endian::big);
  EgiHeader header{.version = cursor.next<std::int32_t>()};
  cursor.take(16);  // date and time
  header.rate_hz = checked_rate(cursor.next<std::uint16_t>(), file.name());
  header.channels =
      checked_count(cursor.next<std::int16_t>(), kMostChannels, file.name(), "number of channels");
  cursor.take(2);  // the board's gain
  const int bits = cursor.next<std::int16_t>();
  const int range = cursor.next<std::int16_t>();
  if (bits != 0 && range != 0) header.gain = std::ldexp(range, -bits);
  if (header.segmented()) {
    for (int left = cursor.next<std::int16_t>(); left > 0; --left) {
      header.categories.push_back(field_text(cursor.take(cursor.next<std::uint8_t>())));
    }
    header.segments = cursor.next<std::uint16_t>();
  }
  header.samples = cursor.next<std::uint32_t>();
  for (int left = cursor.next<std::int16_t>(); left > 0; --left)
    header.event_codes.push_back(field_text(cursor.take(4)));
  header.bytes = std::ssize(head) - cursor.left();
  return header;
}

// Each segment opens with its category and its time.
std::vector<Run> egi_segments(const std::shared_ptr<InputFile>& file, const EgiHeader& header,
                              const Layout& layout, Recording& recording) {
  const auto shared = std::make_shared<Layout>(layout);
  std::vector<Run> runs;
  for (std::int64_t s = 0, at = header.bytes;
       s < header.segments && header.samples * layout.record_bytes > 0; ++s) {
    file->require(at, 6 + header.samples * layout.record_bytes);
    const int category = number_at<std::int16_t>(file->read(at, 2).data(), std::endian::big);
    if (category >= 1 && category <= std::ssize(header.categories)) {
      recording.events.push_back(
          {s * header.samples / header.rate_hz, 0, header.categories[category - 1]});
    }
    runs.push_back({file, shared, at + 6, header.samples});
    at += 6 + header.samples * layout.record_bytes;
  }
  add_epoch_segments(recording, std::ssize(runs), header.samples, 0);
  return runs;
}

// A continuous file marks each break in its "epoc" channel.
std::vector<double> egi_breaks(const Run& run, const EgiHeader& header) {
  const auto code = std::ranges::find(header.event_codes, "epoc");
  if (code == header.event_codes.end()) return {};
  const int lane = static_cast<int>(header.channels + (code - header.event_codes.begin()));
  const ChannelSignals marks =
      read_runs({&run, 1}, {&lane, 1}, std::array{SampleRange{0, run.records}});
  std::vector<double> breaks;
  for (std::size_t i = 1; i < marks[0].size(); ++i) {
    if (marks[0][i] != 0 && marks[0][i - 1] == 0) breaks.push_back(static_cast<double>(i));
  }
  return breaks;
}

}  // namespace

Source open_egi_raw(const SourceRequest& request) {
  const auto file = std::make_shared<InputFile>(request.name, request.inputs);
  const EgiHeader header = read_egi_header(*file);
  Source source{.recording = {.name = request.name, .format = "EGI raw", .rate_hz = header.rate_hz},
                .triggers = Triggers::kFlags};
  Recording& recording = source.recording;
  constexpr std::array kTypes{SampleType::kInt16, SampleType::kFloat32, SampleType::kFloat64};
  const SampleType type = kTypes.at(header.version / 2 - 1);
  Layout layout{.order = std::endian::big};
  for (std::int64_t c = 1; c <= header.channels; ++c) {
    recording.channels.push_back({fmt::format("E{}", c)});
    layout.add({.type = type, .gain = header.gain});
  }
  for (const std::string& code : header.event_codes) {
    recording.channels.push_back({code, ChannelType::kTrigger});
    layout.add({.type = type});
  }
  if (header.segmented()) {
    load_from(source, egi_segments(file, header, layout, recording));
  } else {
    const Run run = whole_records(file, layout, header.bytes, header.samples, recording.warnings);
    set_segments(recording, run.records, egi_breaks(run, header));
    load_from(source, {run});
  }
  return source;
}

}  // namespace vigil
