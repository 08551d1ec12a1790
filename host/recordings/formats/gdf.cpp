// The General Data Format, versions 1 and 2 (Schloegl 2013, arXiv:cs/0608052).
#include <cmath>
#include <map>
#include <set>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/formats/formats.h"

namespace vigil {
namespace {

constexpr std::int64_t kGdfBlockBytes = 256;
constexpr int kGdfNewSegment = 0x7FFE;
constexpr int kGdfRejectedTrial = 0x03FF;

bool marks_artefact(int code) {
  return code == kGdfRejectedTrial || (code > 0x100 && code < 0x110);
}

struct GdfHeader {
  double version = 0;
  std::int64_t bytes = 0;
  std::int64_t records = -1;
  double record_s = 0;
  std::int64_t signals = 0;

  bool first_version() const { return version < 1.9; }
};

GdfHeader read_gdf_header(const InputFile& file) {
  const std::string fixed = file.read(0, kGdfBlockBytes);
  GdfHeader header{.version = parse_number(fixed.substr(4, 4)).value_or(0)};
  if (header.version < 1 || header.version >= 3) {
    throw InputError("{}: is not GDF 1 or 2. Export it as one of those.", file.name());
  }
  const bool first = header.first_version();
  header.bytes = first ? number_at<std::int64_t>(&fixed[184])
                       : number_at<std::uint16_t>(&fixed[184]) * kGdfBlockBytes;
  header.records = number_at<std::int64_t>(&fixed[236]);
  header.record_s = header.version >= 2.21
                        ? number_at<double>(&fixed[244])
                        : number_at<std::uint32_t>(&fixed[244]) /
                              std::fmax(number_at<std::uint32_t>(&fixed[248]), 1);
  header.signals = checked_count(
      first ? number_at<std::uint32_t>(&fixed[252]) : number_at<std::uint16_t>(&fixed[252]),
      kMostChannels, file.name(), "number of signals");
  file.require(0, header.bytes);
  if (header.bytes < kGdfBlockBytes * (header.signals + 1) || !(header.record_s > 0)) {
    refuse_damaged(file.name(), "the size of its header or the duration of its records is wrong");
  }
  return header;
}

SampleType gdf_type(std::uint32_t code, const std::string& file) {
  using enum SampleType;
  static const std::map<std::uint32_t, SampleType> kTypes{
      {1, kInt8},  {2, kUint8},  {3, kInt16},    {4, kUint16},   {5, kInt32},   {6, kUint32},
      {7, kInt64}, {8, kUint64}, {16, kFloat32}, {17, kFloat64}, {279, kInt24}, {535, kUint24}};
  const auto found = kTypes.find(code);
  if (found == kTypes.end())
    throw InputError("{}: stores samples of type {}, which is not read. Export it as float32.",
                     file, code);
  return found->second;
}

// ISO 11073 codes of units.
std::string gdf_unit(int code, const std::string& text) {
  static const std::map<int, std::string> kVolts{
      {4256, "V"}, {4274, "mV"}, {4275, "uV"}, {4276, "nV"}};
  return kVolts.contains(code) ? kVolts.at(code) : text;
}

Layout add_gdf_channels(const InputFile& file, const GdfHeader& header, Source& source) {
  const std::string bytes = file.read(kGdfBlockBytes, header.signals * kGdfBlockBytes);
  Layout layout;
  for (std::int64_t c = 0; c < header.signals; ++c) {
    // Each field is stored for all signals before the next; `at` is its place in one signal's
    // share.
    const auto field = [&](int at, int width) { return &bytes[at * header.signals + c * width]; };
    const auto text = [&](int at, int width) {
      return field_text({field(at, width), static_cast<std::size_t>(width)});
    };
    const auto digital = [&](int at) {
      return header.first_version() ? static_cast<double>(number_at<std::int64_t>(field(at, 8)))
                                    : number_at<double>(field(at, 8));
    };
    Lane lane{.samples = number_at<std::uint32_t>(field(216, 4))};
    if (lane.samples == 0) continue;  // sampled only at events
    lane.type = gdf_type(number_at<std::uint32_t>(field(220, 4)), file.name());
    Channel channel{.name = text(0, 16), .unit = text(96, 8)};
    if (!header.first_version()) {
      channel.unit = gdf_unit(number_at<std::uint16_t>(field(102, 2)), text(96, 6));
      const char* at = field(224, 12);
      channel.position =
          Position{number_at<float>(at), number_at<float>(at + 4), number_at<float>(at + 8)};
    }
    calibrate(lane, {digital(120), digital(128)},
              {number_at<double>(field(104, 8)), number_at<double>(field(112, 8))}, channel.name,
              source.recording);
    // An integer cannot be NaN, so GDF marks a missing one by the end of its range, or beyond.
    if (is_integer(lane.type) && digital(120) < digital(128) &&
        infer_type(channel) != ChannelType::kTrigger) {
      lane.lowest = digital(120) + (digital(120) < 0 ? 1 : 0);
      lane.highest = digital(128);
    }
    layout.add(lane);
    source.recording.channels.push_back(channel);
    source.rates_hz.push_back(lane.samples / header.record_s);
  }
  return layout;
}

// Adds the events of the table at `offset`, and returns the samples at which segments begin.
std::vector<double> read_gdf_events(const InputFile& file, const GdfHeader& header,
                                    std::int64_t offset, Source& source) {
  Recording& recording = source.recording;
  const std::string head = file.read(offset, 8);
  const bool old = header.version < 1.94;
  const std::uint32_t three_bytes = number_at<std::uint32_t>(head.data()) >> 8;
  const std::int64_t count = old ? number_at<std::uint32_t>(&head[4]) : three_bytes;
  double rate_hz = old ? static_cast<double>(three_bytes) : number_at<float>(&head[4]);
  // The table holds the rate in less precision than the header does.
  if (!(rate_hz > 0)) rate_hz = std::ranges::max(source.rates_hz);
  if (std::abs(rate_hz - recording.rate_hz) < (old ? 1 : 1e-6 * rate_hz))
    rate_hz = recording.rate_hz;
  const bool durations = (head[0] & 2) != 0;
  const std::int64_t bytes = count * (durations ? 12 : 6);
  if ((head[0] & 0xF9) != 1 || bytes > file.size() - offset - 8) {
    if (count > 0)
      recording.warnings.push_back(file.name() +
                                   ": its event table is damaged or cut short, and was not read.");
    return {};
  }
  const std::string table = file.read(offset + 8, bytes);
  std::vector<double> breaks;
  std::set<std::pair<double, int>> seen;
  for (std::int64_t i = 0; i < count; ++i) {
    const double onset_s = (number_at<std::uint32_t>(&table[4 * i]) - 1.0) / rate_hz;
    const int code = number_at<std::uint16_t>(&table[4 * count + 2 * i]);
    const double length = durations ? number_at<std::uint32_t>(&table[8 * count + 4 * i]) : 0;
    const bool tied = durations && number_at<std::uint16_t>(&table[6 * count + 2 * i]) != 0;
    if (!seen.emplace(onset_s, code).second && tied) continue;
    recording.events.push_back({onset_s, length / rate_hz, std::to_string(code)});
    // Some rigs use the same numbers for their own triggers, which have no length.
    if (marks_artefact(code) && length > 1)
      recording.bad_stretches.push_back({onset_s, onset_s + length / rate_hz});
    if (code == kGdfNewSegment) breaks.push_back(std::round(onset_s * recording.rate_hz));
  }
  return breaks;
}

}  // namespace

Source open_gdf(const SourceRequest& request) {
  const auto file = std::make_shared<InputFile>(request.name, request.inputs);
  const GdfHeader header = read_gdf_header(*file);
  Source source{{.name = request.name, .format = header.first_version() ? "GDF 1" : "GDF 2"}};
  Recording& recording = source.recording;
  const Layout layout = add_gdf_channels(*file, header, source);
  recording.rate_hz = eeg_rate_hz(source);
  std::vector<std::string> warnings;
  const Run run = whole_records(file, layout, header.bytes, header.records, warnings);
  const std::int64_t end = run.start + run.records * layout.record_bytes;
  std::vector<double> breaks;
  if (header.records < 0)
    warnings.push_back(request.name +
                       ": its header gives no record count; the whole records were read.");
  if (run.records == header.records && file->size() - end >= 8) {
    breaks = read_gdf_events(*file, header, end, source);
  } else {
    std::ranges::move(warnings, std::back_inserter(recording.warnings));
  }
  set_segments(recording, run.records * std::llround(recording.rate_hz * header.record_s), breaks);
  load_from(source, {run});
  return source;
}

}  // namespace vigil
