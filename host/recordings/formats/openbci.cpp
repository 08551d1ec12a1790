#include "host/recordings/formats/openbci.h"

#include <fmt/core.h>

#include <charconv>

#include "host/core/text.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/formats/gaps.h"

namespace vigil {
namespace {

// A 4.5 V reference over 23 bits, at the Cyton's usual gain of 24.
constexpr double kCardStepUv = 4.5e6 / 24 / ((1 << 23) - 1);
constexpr double kCardRateHz = 250;

// A sample number, the EEG and an accelerometer, to which BrainFlow adds twelve more.
std::optional<int> eeg_in_layout(const Columns& head) {
  if (!is_counter(head[0]) || std::ranges::max(head[0]) > 255 || std::ranges::is_sorted(head[0]))
    return {};
  for (const int eeg : {8, 16}) {
    if (std::ssize(head) == eeg + 4) return eeg;
    if (std::ssize(head) == eeg + 16 && head.end()[-2][0] > 1e9) return eeg;
  }
  return {};
}

// The counter and each channel; empty unless the line is one whole sample.
std::vector<std::int32_t> parse_card_row(std::string_view line) {
  const std::vector<std::string> cells = split(line, ',');
  std::vector<std::int32_t> row;
  for (const std::string& cell : cells) {
    std::uint32_t value = 0;
    const char* end = cell.data() + cell.size();
    if (cell.size() != (row.empty() ? 2 : 6) ||
        std::from_chars(cell.data(), end, value, 16).ptr != end)
      break;
    row.push_back(static_cast<std::int32_t>(value << 8) >> 8);
  }
  return row.size() == 9 || row.size() == 17 ? row : std::vector<std::int32_t>();
}

// Other lines are the board's notes. A sample that is lost among them shows in the counter.
void scan_card(const InputFile& file, std::size_t width, std::span<const int> picks,
               const std::function<void(std::size_t, double)>& take) {
  for_each_line(file, [&](int, std::string_view line) {
    const std::vector<std::int32_t> row = parse_card_row(line);
    for (std::size_t i = 0; i < picks.size() && row.size() == width; ++i)
      take(i, row[picks[i]] * (picks[i] == 0 ? 1 : kCardStepUv));
    return !line.starts_with("%Total time");  // unused space follows
  });
}

}  // namespace

std::optional<OpenBciHeader> read_openbci_header(std::string_view head) {
  if (!lower_case(trim(head).substr(0, 8)).starts_with("%openbci")) return {};
  OpenBciHeader header;
  for (const std::string& line : split(lower_case(head), '\n')) {
    const std::size_t equals = line.find('=');
    if (!line.starts_with('%') || equals == std::string::npos) continue;
    const std::string_view value = trim(std::string_view(line).substr(equals + 1));
    const auto number = parse_number(value.substr(0, value.find_first_not_of("0123456789.")));
    if (line.starts_with("%sample rate")) header.rate_hz = number;
    if (line.starts_with("%number of channels")) header.channels = number;
  }
  return header;
}

void name_openbci_columns(const std::optional<OpenBciHeader>& header, const Columns& head,
                          Recording& recording) {
  std::vector<Channel>& channels = recording.channels;
  const bool nameless = channels[0].name.empty();
  std::optional<double> eeg = nameless ? eeg_in_layout(head) : std::nullopt;
  if (header) {
    const auto named = std::ranges::count_if(
        channels, [](const Channel& channel) { return channel.name.starts_with("EXG"); });
    const double fitting = channels.size() > 16 ? 16 : (channels.size() > 8 ? 8 : 4);
    eeg = named > 0 ? named : header->channels.value_or(fitting);
  }
  if (!eeg) return;
  for (int c = 0; c < std::ssize(channels); ++c) {
    Channel& channel = channels[c];
    const bool is_marker = nameless ? c + 1 == std::ssize(channels) && c == *eeg + 15
                                    : channel.name.starts_with("Marker");
    if (c > 0 && c <= *eeg) {
      channel.unit = header ? "uV" : "";
    } else if (is_marker) {
      channel = {nameless ? "Marker" : channel.name, ChannelType::kTrigger, ""};
    } else {
      channel.type = ChannelType::kOther;
      if (nameless) channel.name = c == 0 ? "Counter" : fmt::format("Other{}", c - *eeg);
    }
  }
  if (header) return;
  recording.warnings.push_back(fmt::format(
      "{}: is laid out as OpenBCI's files are, so only the {} columns after its counter "
      "were taken for EEG. If that is wrong, add a row of names.",
      recording.name, *eeg));
}

std::size_t card_row_width(std::string_view head) {
  if (head.find_first_of("ABCDEF") == std::string_view::npos) return 0;
  for (const std::string& line : split(head, '\n')) {
    if (line.size() >= 10 && line[0] != '%') return parse_card_row(line).size();
  }
  return 0;
}

Source open_openbci_card(const SourceRequest& request, std::string_view head) {
  const std::size_t width = card_row_width(head);
  const auto file = std::make_shared<InputFile>(request.name, request.inputs);
  Source source{{.name = request.name, .format = "OpenBCI card", .rate_hz = kCardRateHz}};
  Recording& recording = source.recording;
  recording.channels.assign(width, {.resolution = kCardStepUv});
  recording.channels[0] = {"Counter", ChannelType::kOther, ""};
  MatrixColumns columns{Columns(width), [&](std::span<const int> picks) {
                          Columns read(picks.size());
                          scan_card(*file, width, picks,
                                    [&](std::size_t i, double value) { read[i].push_back(value); });
                          return read;
                        }};
  for (const std::string& line : split(head, '\n')) {
    if (const auto row = parse_card_row(line); !row.empty()) columns.head[0].push_back(row[0]);
  }
  SourceRequest own = request;
  own.trigger_is_named = true;  // its last column is EEG
  describe_matrix(own, columns, recording);
  recording.warnings.push_back(fmt::format(
      "{}: does not give the board's settings. A gain of 24{} was assumed.", request.name,
      request.rate_hz ? "" : ", and 250 Hz unless --input-rate says otherwise,"));
  source.load = [file, width](std::span<const int> picks, SampleRanges ranges) {
    SampleCollector samples(picks.size(), ranges);
    scan_card(*file, width, picks, [&](std::size_t i, double value) { samples.add(i, value); });
    return samples.take();
  };
  return source;
}

}  // namespace vigil
