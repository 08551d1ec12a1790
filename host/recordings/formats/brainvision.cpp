// BrainVision: a header (.vhdr), markers (.vmrk), and binary or text samples.
#include <cmath>
#include <map>
#include <set>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/files/clock.h"
#include "host/recordings/files/code_pages.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/positions/positions.h"
#include "host/recordings/tables/cells.h"

namespace vigil {
namespace {

class IniFile {
 public:
  IniFile(const std::string& name, Inputs& inputs) {
    std::string section;
    const std::string text =
        decode_text(InputFile(name, inputs).whole(64), inputs.encoding(), &guessed_);
    for (const std::string& line : split(text, '\n')) {
      const std::size_t equals = line.find('=');
      if (line.starts_with('[')) {
        section = lower_case(line);
      } else if (equals != std::string::npos && !line.starts_with(';')) {
        sections_[section].emplace(lower_case(trim(line.substr(0, equals))),
                                   trim(line.substr(equals + 1)));
      }
    }
  }

  // By keys in lower case.
  const std::map<std::string, std::string>& section(const std::string& name) {
    return sections_['[' + name + ']'];
  }
  std::string text(const std::string& name, const std::string& key) {
    const auto found = section(name).find(key);
    return found == section(name).end() ? "" : found->second;
  }
  std::string common(const std::string& key) { return text("common infos", key); }
  // The code page, if it was guessed and is not the format's usual one.
  std::string unusual_code_page() const { return guessed_ == kWesternCodePage ? "" : guessed_; }

 private:
  std::string guessed_;
  std::map<std::string, std::map<std::string, std::string>> sections_;
};

// The parts between commas; a comma within one is written \1.
std::vector<std::string> entry_fields(const std::string& entry) {
  std::vector<std::string> fields = split(entry, ',');
  for (std::string& field : fields) {
    for (auto at = field.find("\\1"); at != std::string::npos; at = field.find("\\1", at))
      field.replace(at, 2, ",");
  }
  return fields;
}

std::optional<Position> brainvision_position(const std::string& entry) {
  std::vector<std::string> fields = split(entry, ',');
  fields.resize(3);
  const auto number = [&](int i) { return parse_number(fields[i]).value_or(0); };
  return from_polar(number(0), number(1), number(2));
}

// Adds the channels, and returns their resolutions.
std::vector<double> add_brainvision_channels(IniFile& header, const SourceRequest& request,
                                             Recording& recording) {
  const std::int64_t count = checked_count(parse_number(header.common("numberofchannels")),
                                           kMostChannels, request.name, "NumberOfChannels");
  std::vector<double> gains;
  for (std::int64_t c = 1; c <= count; ++c) {
    const std::string key = fmt::format("ch{}", c);
    const std::string entry = header.text("channel infos", key);
    if (entry.empty())
      refuse_damaged(request.name, fmt::format("it does not describe channel {}", c));
    std::vector<std::string> fields = entry_fields(entry);
    // A decimal comma splits the resolution, and leaves its digits where the unit belongs.
    if (fields.size() > 3 && parse_number(fields[2] + '.' + fields[3]) && !fields[3].empty()) {
      fields[2] += '.' + fields[3];
      fields.erase(fields.begin() + 3);
    }
    const std::string unit = fields.size() > 3 ? fields[3] : request.implied_unit();
    fields.resize(3);
    const std::optional<double> gain = fields[2].empty() ? 1 : parse_decimal(fields[2]);
    if (!gain)
      refuse_damaged(request.name, fmt::format("the resolution of channel {} is not a number", c));
    gains.push_back(*gain);
    recording.channels.push_back(
        {.name = fields[0],
         .unit = unit,
         .position = brainvision_position(header.text("coordinates", key))});
  }
  return gains;
}

std::int64_t open_binary_samples(IniFile& header, const std::shared_ptr<InputFile>& file,
                                 const std::vector<double>& gains, Source& source) {
  static const std::map<std::string, SampleType> kTypes{{"", SampleType::kInt16},
                                                        {"int_16", SampleType::kInt16},
                                                        {"uint_16", SampleType::kUint16},
                                                        {"int_32", SampleType::kInt32},
                                                        {"ieee_float_32", SampleType::kFloat32},
                                                        {"ieee_float_64", SampleType::kFloat64}};
  const std::string& name = source.recording.name;
  const auto type = kTypes.find(lower_case(header.text("binary infos", "binaryformat")));
  if (type == kTypes.end())
    throw InputError("{}: has an unknown BinaryFormat. Export it as INT_16 or IEEE_FLOAT_32.",
                     name);
  const auto count = [&](const std::string& text, const char* what) {
    return checked_count(parse_number(text).value_or(0), kMostSamples, name, what);
  };
  const std::int64_t start = count(header.text("binary infos", "dataoffset"), "DataOffset");
  std::int64_t points = count(header.common("datapoints"), "DataPoints");
  const bool vectorized = lower_case(header.common("dataorientation")) == "vectorized";
  if (vectorized && points == 0 && !gains.empty()) {
    const std::int64_t frame = std::ssize(gains) * width_of(type->second);
    points = std::max<std::int64_t>(file->size() - start, 0) / frame;
    // Channels lie end to end, so in a cut file there is no telling where each begins.
    if (points * frame != file->size() - start)
      refuse_damaged(file->name(), "its channels are not of one length");
  }
  Layout layout;
  if (lower_case(header.text("binary infos", "usebigendianorder")) == "yes")
    layout.order = std::endian::big;
  for (const double gain : gains)
    layout.add({.samples = vectorized ? points : 1, .type = type->second, .gain = gain});
  // V-Amp's recorder writes one more channel than it lists.
  if (extension_of(name) == ".ahdr" && !vectorized) layout.record_bytes += width_of(type->second);
  const std::int64_t claimed = vectorized ? 1 : (points > 0 ? points : -1);
  const Run run = whole_records(file, layout, start, claimed, source.recording.warnings);
  load_from(source, {run});
  return vectorized ? points : run.records;
}

// Calls take(channel, value) for every number of a text data file, each channel's in order.
void scan_text_samples(const InputFile& file, IniFile header, std::size_t channels,
                       const std::function<void(std::size_t, double)>& take) {
  const bool vectorized = lower_case(header.common("dataorientation")) == "vectorized";
  const auto setting = [&](const char* key) {
    return checked_count(parse_number(header.text("ascii infos", key)).value_or(0), 1000,
                         file.name(), key);
  };
  const std::int64_t skipped_lines = setting("skiplines");
  const std::int64_t skipped_columns = setting("skipcolumns");
  const bool decimal_comma = header.text("ascii infos", "decimalsymbol") == ",";
  std::size_t row = 0;
  for_each_line(file, [&](int number, std::string_view line) {
    if (number <= skipped_lines || trim(line).empty()) return true;
    std::vector<std::string> words = split_at_blanks(line);
    if (words.size() == 1 && !decimal_comma && channels > 1) words = split(line, ',');
    if (std::ssize(words) <= skipped_columns ||
        (vectorized ? row >= channels : words.size() - skipped_columns != channels)) {
      refuse_damaged(file.name(), fmt::format("line {} does not fit the header's {} channels",
                                              number, channels));
    }
    for (std::size_t i = skipped_columns; i < words.size(); ++i) {
      const std::optional<double> value = parse_decimal(words[i]);
      if (!value && !is_missing_cell(words[i])) {
        refuse_damaged(file.name(),
                       fmt::format("line {} holds \"{}\", not a number", number, words[i]));
      }
      take(vectorized ? row : i - skipped_columns, value.value_or(NAN));
    }
    ++row;
    return true;
  });
}

std::int64_t open_text_samples(const IniFile& header, const std::shared_ptr<InputFile>& file,
                               const std::vector<double>& gains, Source& source) {
  std::vector<std::int64_t> lengths(gains.size());
  scan_text_samples(*file, header, gains.size(), [&](std::size_t c, double) { ++lengths[c]; });
  if (lengths.empty() || lengths[0] == 0 ||
      std::ranges::count(lengths, lengths[0]) != std::ssize(lengths)) {
    refuse_damaged(file->name(), "its channels are empty, or not of one length");
  }
  source.load = [=](std::span<const int> picks, SampleRanges ranges) {
    SampleCollector samples(picks.size(), ranges);
    const std::vector<int> slots = slots_of(picks, std::ssize(gains));
    scan_text_samples(*file, header, gains.size(), [&](std::size_t c, double value) {
      if (slots[c] >= 0) samples.add(slots[c], value * gains[c]);
    });
    return samples.take();
  };
  return lengths[0];
}

// The first New Segment marker gives it as 20220414114738062128.
void read_brainvision_start(const std::string& stamp, Recording& recording) {
  if (stamp.size() != 20 || stamp.starts_with("0000")) return;
  const auto part = [&](int at, int width = 2) { return stamp.substr(at, width); };
  if (const auto clock =
          parse_clock_time(fmt::format("{}-{}-{} {}:{}:{}.{}", part(0, 4), part(4), part(6),
                                       part(8), part(10), part(12), part(14, 6)))) {
    recording.start_time_s = clock->seconds;
    recording.start_day = clock->day;
  }
}

// Adds the events, and returns the samples at which new segments begin.
std::vector<double> read_markers(IniFile markers, const std::string& name, Recording& recording) {
  std::map<double, std::vector<std::string>> entries;  // by marker number
  std::map<std::string, std::set<std::string>> types_of;
  for (const auto& [key, entry] : markers.section("marker infos")) {
    const std::optional<double> number =
        key.starts_with("mk") ? parse_number(key.substr(2)) : std::nullopt;
    if (!number) continue;
    std::vector<std::string>& fields = entries[*number] = entry_fields(entry);
    fields.resize(6);
    types_of[fields[1]].insert(fields[0]);
  }
  if (const std::string guessed = markers.unusual_code_page(); !guessed.empty())
    recording.warnings.push_back(guessed_encoding_warning(name, guessed));
  std::vector<double> breaks;
  std::set<std::vector<std::string>> seen;
  for (const auto& [number, fields] : entries) {
    const double sample = parse_number(fields[2]).value_or(NAN) - 1;
    const bool tied = parse_number(fields[4]).value_or(0) != 0;  // and listed for each channel
    if (!seen.emplace(fields.begin(), fields.begin() + 4).second && tied) continue;
    if (lower_case(fields[0]) == "new segment") {
      if (sample == 0) read_brainvision_start(fields[5], recording);
      if (sample <= 0) continue;
      breaks.push_back(sample);
    }
    // The type is needed only where the description does not tell markers apart.
    std::string label = types_of[fields[1]].size() > 1 ? fields[0] + '/' + fields[1] : fields[1];
    if (fields[1].empty()) label = fields[0];
    recording.events.push_back({sample / recording.rate_hz,
                                parse_number(fields[3]).value_or(0) / recording.rate_hz, label});
    if (const Event& event = recording.events.back(); lower_case(fields[0]) == "bad interval")
      recording.bad_stretches.push_back({event.onset_s, event.onset_s + event.duration_s});
  }
  return breaks;
}

std::vector<double> open_markers(IniFile& header, const SourceRequest& request, Source& source) {
  Recording& recording = source.recording;
  const std::string named = header.common("markerfile");
  // A header that was not renamed means the marker file that it names.
  const bool renamed =
      stem_of(base_name(header.common("datafile"))) != stem_of(base_name(request.name));
  std::optional<std::string> found;
  if (!renamed) found = find_file(folder_of(request.name) + base_name(named), request.inputs);
  if (!found && !named.empty())
    found = find_companion(request.name, named, request.inputs, recording.warnings);
  if (found) {
    source.companions.push_back(*found);
    return read_markers(IniFile(*found, request.inputs), *found, recording);
  }
  if (!named.empty()) {
    recording.warnings.push_back(
        fmt::format("{}: its marker file {} is not beside it, so it has no events.", request.name,
                    base_name(named)));
  }
  return {};
}

}  // namespace

void read_brainvision_markers(const std::string& name, Inputs& inputs, Recording& recording) {
  read_markers(IniFile(name, inputs), name, recording);
}

Source open_brainvision(const SourceRequest& request) {
  IniFile header(request.name, request.inputs);
  if (lower_case(header.common("datatype")).starts_with("freq")) {
    throw InputError("{}: holds spectra, not samples. Export it in the time domain.", request.name);
  }
  Source source{{.name = request.name, .format = "BrainVision"}};
  Recording& recording = source.recording;
  const double interval_us = parse_decimal(header.common("samplinginterval")).value_or(0);
  recording.rate_hz = checked_rate(interval_us > 0 ? 1e6 / interval_us : 0, request.name);
  const std::vector<double> gains = add_brainvision_channels(header, request, recording);
  const std::string data = require_companion(request.name, header.common("datafile"),
                                             request.inputs, recording.warnings);
  source.companions.push_back(data);
  const auto file = std::make_shared<InputFile>(data, request.inputs);
  const std::int64_t samples = lower_case(header.common("dataformat")) == "ascii"
                                   ? open_text_samples(header, file, gains, source)
                                   : open_binary_samples(header, file, gains, source);
  set_segments(recording, samples, open_markers(header, request, source));
  return source;
}

}  // namespace vigil
