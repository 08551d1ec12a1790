// The Extensible Data Format of Lab Streaming Layer: one stream of samples, and all the markers.
#include <cmath>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/files/xml.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/formats/xdf_clock.h"

namespace vigil {
namespace {

enum XdfChunkKind { kStreamHeaderChunk = 2, kSamplesChunk = 3, kClockOffsetChunk = 4 };

struct XdfStream {
  std::string name;
  std::string type;
  double rate_hz = 0;                 // 0 if irregular
  std::optional<SampleType> numbers;  // none for text
  std::int64_t channels = 0;
  std::string header;
  std::vector<std::pair<std::int64_t, std::int64_t>> chunks;  // offset and bytes
  std::vector<ClockOffset> offsets;

  bool is_typed_as_markers() const {
    const std::string word = lower_case(type);
    return word.starts_with("marker") || word.starts_with("event") || word.starts_with("trig") ||
           word.starts_with("stim");
  }
  bool holds_samples() const {
    return numbers && rate_hz > 0 && channels > 0 && !chunks.empty() && !is_typed_as_markers();
  }
  bool may_hold_markers() const {
    return channels > 0 && (!numbers || channels == 1 || is_typed_as_markers());
  }
};

// One byte gives the width of the count that follows.
std::int64_t xdf_count(Cursor& cursor, const std::string& file) {
  const int width = cursor.next<std::uint8_t>();
  if (width == 1) return cursor.next<std::uint8_t>();
  if (width == 4) return cursor.next<std::uint32_t>();
  if (width != 8) refuse_damaged(file, "a length is not 1, 4 or 8 bytes wide");
  return checked_count(static_cast<double>(cursor.next<std::uint64_t>()), kMostSamples, file,
                       "length of a chunk");
}

XdfStream parse_stream_header(std::string header, const std::string& file) {
  using enum SampleType;
  static const std::map<std::string, SampleType> kTypes{
      {"int8", kInt8},   {"int16", kInt16},     {"int32", kInt32},
      {"int64", kInt64}, {"float32", kFloat32}, {"double64", kFloat64}};
  const pugi::xml_document document = parse_xml(header, file);
  const pugi::xml_node info = document.document_element();
  XdfStream stream{text_at(info, "name"), text_at(info, "type"),
                   parse_decimal(text_at(info, "nominal_srate")).value_or(0)};
  const std::string format = text_at(info, "channel_format");
  if (format != "string" && !kTypes.contains(format))
    refuse_damaged(file, "a stream has no known channel format");
  if (format != "string") stream.numbers = kTypes.at(format);
  stream.channels =
      checked_count(parse_number(text_at(info, "channel_count")), 1 << 24, file, "channel count");
  stream.header = std::move(header);
  return stream;
}

std::map<std::uint32_t, XdfStream> index_xdf(const InputFile& file,
                                             std::vector<std::string>& warnings) {
  std::map<std::uint32_t, XdfStream> streams;
  std::int64_t at = 4;
  while (file.size() - at >= 8) {
    const std::string head = file.read(at, std::min<std::int64_t>(15, file.size() - at));
    if ((head[0] != 1 && head[0] != 4 && head[0] != 8) || head[0] >= std::ssize(head)) break;
    Cursor cursor(head, file.name());
    const std::int64_t bytes = xdf_count(cursor, file.name());
    const std::int64_t start = at + 1 + head[0];
    if (bytes < 2 || bytes > file.size() - start) break;
    at = start + bytes;
    const int kind = cursor.next<std::uint16_t>();
    if (kind < kStreamHeaderChunk || kind > kClockOffsetChunk || bytes < 6) continue;
    const auto id = cursor.next<std::uint32_t>();
    if (kind == kStreamHeaderChunk)
      streams.emplace(id, parse_stream_header(file.read(start + 6, bytes - 6), file.name()));
    if (!streams.contains(id)) refuse_damaged(file.name(), "a chunk belongs to no stream");
    if (kind == kSamplesChunk) streams[id].chunks.emplace_back(start + 6, bytes - 6);
    if (kind == kClockOffsetChunk) {
      const std::string pair = file.read(start + 6, 16);
      streams[id].offsets.push_back({number_at<double>(pair.data()), number_at<double>(&pair[8])});
    }
  }
  if (at != file.size()) {
    warnings.push_back(
        fmt::format("{}: is cut short or damaged at byte {} of {}; what comes before was read.",
                    file.name(), at, file.size()));
  }
  return streams;
}

// Calls `take` with each sample's stamp and bytes; of text, those of the first channel.
template <class Take>
void scan_xdf_stream(const InputFile& file, const XdfStream& stream, const Take& take) {
  double stamp_s = 0;
  std::string chunk;
  for (const auto& [offset, bytes] : stream.chunks) {
    chunk.resize(bytes);
    file.read_into(offset, bytes, chunk.data());
    Cursor cursor(chunk, file.name());
    for (std::int64_t left = xdf_count(cursor, file.name()); left > 0; --left) {
      const bool stamped = cursor.next<std::uint8_t>() != 0;
      stamp_s =
          stamped ? cursor.next<double>() : stamp_s + (stream.rate_hz > 0 ? 1 / stream.rate_hz : 0);
      take(stamp_s, cursor.take(stream.numbers ? stream.channels * width_of(*stream.numbers)
                                               : xdf_count(cursor, file.name())));
      for (std::int64_t c = 1; c < stream.channels && !stream.numbers; ++c)
        cursor.take(xdf_count(cursor, file.name()));
    }
  }
}

// On the recorder's clock. `take` gets each sample's bytes.
std::vector<double> xdf_stamps(const InputFile& file, const XdfStream& stream,
                               const std::function<void(std::string_view)>& take = {}) {
  std::vector<double> stamps_s;
  scan_xdf_stream(file, stream, [&](double stamp_s, std::string_view bytes) {
    stamps_s.push_back(stamp_s);
    if (take) take(bytes);
  });
  synchronise(stamps_s, stream.offsets);
  if (!std::ranges::all_of(stamps_s, [](double stamp_s) { return std::abs(stamp_s) < 1e12; })) {
    refuse_damaged(file.name(), "a time stamp is not a time");
  }
  return stamps_s;
}

// A stream of numbers may declare a rate and yet send only markers. One that really sends at that
// rate is a trigger line if its type says so, and otherwise some other signal.
void add_xdf_markers(const InputFile& file, const XdfStream& stream, const SampleClock& clock,
                     Recording& recording) {
  std::vector<std::string> texts;
  std::vector<double> codes;
  const std::vector<double> stamps_s = xdf_stamps(file, stream, [&](std::string_view bytes) {
    if (stream.numbers) {
      codes.push_back(decode_numbers(bytes, *stream.numbers, std::endian::little)[0]);
    } else {
      texts.emplace_back(trim(bytes.substr(0, bytes.find('\0'))));
    }
  });
  std::vector<std::string*> names;
  names.reserve(texts.size());
  for (std::string& text : texts) names.push_back(&text);
  decode_names(names, file, recording.warnings);
  const bool steady = stream.numbers && stream.rate_hz > 0 && !stamps_s.empty() &&
                      (stamps_s.back() - stamps_s.front()) * stream.rate_hz < 4.0 * stamps_s.size();
  if (steady && !stream.is_typed_as_markers()) return;
  const bool held = steady && stream.rate_hz >= 10;
  for (std::size_t i = 0; i < stamps_s.size(); ++i) {
    if (held && (codes[i] == 0 || std::isnan(codes[i]) || (i > 0 && codes[i] == codes[i - 1])))
      continue;
    if (const std::optional<double> onset_s = clock.onset_s(stamps_s[i])) {
      recording.events.push_back(
          {*onset_s, 0, stream.numbers ? fmt::format("{:.9g}", codes[i]) : texts[i]});
    }
  }
}

const XdfStream& choose_xdf_stream(const std::map<std::uint32_t, XdfStream>& streams,
                                   const SourceRequest& request) {
  std::vector<const XdfStream*> regular;
  std::vector<const XdfStream*> fitting;
  std::vector<std::string> names;
  for (const auto& [id, stream] : streams) {
    if (!stream.holds_samples()) continue;
    regular.push_back(&stream);
    names.push_back(fmt::format("{} (number {}, {})", stream.name, id, stream.type));
    const std::string wanted = lower_case(request.stream);
    if (wanted.empty() ? lower_case(stream.type) == "eeg"
                       : wanted == lower_case(stream.name) || wanted == std::to_string(id)) {
      fitting.push_back(&stream);
    }
  }
  if (fitting.empty() && request.stream.empty()) fitting = regular;
  if (fitting.size() == 1) return *fitting[0];
  if (regular.empty())
    throw InputError("{}: has no stream of regular samples. Check that it is the right file.",
                     request.name);
  throw InputError(
      "{}: cannot tell which stream is the EEG. Give --stream, with the name or number of one of: "
      "{}.",
      request.name, join_some(names));
}

std::vector<Channel> xdf_channels(const XdfStream& stream, const std::string& file) {
  const pugi::xml_document document = parse_xml(stream.header, file);
  std::vector<Channel> channels;
  for (const pugi::xml_node node :
       document.document_element().first_element_by_path("desc/channels").children("channel")) {
    const auto along = [&](const char* path) {
      return parse_decimal(text_at(node, path)).value_or(0);
    };
    channels.push_back(
        {.name = text_at(node, "label"),
         .type = type_called(text_at(node, "type")),
         .unit = text_at(node, "unit"),
         .position = Position{along("location/X"), along("location/Y"), along("location/Z")}});
  }
  channels.resize(checked_count(stream.channels, kMostChannels, file, "channel count"),
                  {.unit = ""});
  for (Channel& channel : channels)
    channel.resolution = stream.numbers && is_integer(*stream.numbers) ? 1 : 0;
  return channels;
}

}  // namespace

Source open_xdf(const SourceRequest& request) {
  const auto file = std::make_shared<InputFile>(request.name, request.inputs);
  Source source{{.name = request.name, .format = "XDF"}};
  Recording& recording = source.recording;
  const std::map<std::uint32_t, XdfStream> streams = index_xdf(*file, recording.warnings);
  const XdfStream& eeg = choose_xdf_stream(streams, request);
  recording.rate_hz = checked_rate(request.rate_hz.value_or(eeg.rate_hz), request.name);
  recording.channels = xdf_channels(eeg, request.name);
  const SampleClock clock(xdf_stamps(*file, eeg), recording);
  if (recording.samples() == 0)
    throw InputError("{}: its stream {} is empty. Choose another with --stream.", request.name,
                     eeg.name);
  for (const auto& [id, stream] : streams) {
    if (&stream != &eeg && stream.may_hold_markers())
      add_xdf_markers(*file, stream, clock, recording);
  }
  source.load = [file, eeg](std::span<const int> picks, SampleRanges ranges) {
    SampleCollector samples(picks.size(), ranges);
    const Lane lane{.type = eeg.numbers.value_or(SampleType::kFloat32)};
    const int width = width_of(lane.type);
    scan_xdf_stream(*file, eeg, [&](double, std::string_view bytes) {
      for (std::size_t i = 0; i < picks.size(); ++i) {
        float value = 0;
        decode_samples(&bytes[picks[i] * width], 1, 0, lane, std::endian::little, &value);
        samples.add(i, value);
      }
    });
    return samples.take();
  };
  return source;
}

}  // namespace vigil
