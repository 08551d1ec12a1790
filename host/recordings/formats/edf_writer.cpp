#include "host/recordings/formats/edf_writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace vigil {
namespace {

constexpr int kFullScale = 32767;

std::string padded(std::string text, std::size_t width) {
  text.resize(width, ' ');
  return text;
}

// The whole number that the channel's samples stay within. Triggers keep their codes exactly.
int physical_limit(const Channel& channel, const std::vector<float>& signal) {
  if (channel.type == ChannelType::kTrigger) return kFullScale;
  float largest = 1;
  for (const float value : signal) largest = std::fmax(largest, std::abs(value));
  return static_cast<int>(std::ceil(std::min(largest, 9'999'999.0F)));
}

// One list a record, all of one even length.
std::vector<std::string> annotation_lists(const std::vector<Event>& events, std::int64_t records) {
  std::vector<std::string> lists;
  for (std::int64_t r = 0; r < records; ++r) lists.push_back(fmt::format("+{}\x14\x14", r) + '\0');
  for (const Event& event : events) {
    lists[std::clamp<std::int64_t>(event.onset_s, 0, records - 1)] +=
        fmt::format("{:+.6f}\x15{:.6f}\x14{}\x14", event.onset_s, event.duration_s, event.label) +
        '\0';
  }
  const std::size_t longest = std::ranges::max(lists, {}, &std::string::size).size();
  for (std::string& list : lists) list.resize(longest + longest % 2);
  return lists;
}

std::string signal_headers(const Recording& recording, const std::vector<int>& limits,
                           std::size_t annotation_samples) {
  constexpr std::array kWidths{16, 80, 8, 8, 8, 8, 8, 80, 8, 32};
  using std::to_string;
  std::vector<std::array<std::string, kWidths.size()>> signals;
  for (std::size_t c = 0; c < limits.size(); ++c) {
    signals.push_back({recording.channels[c].name, "", recording.channels[c].unit,
                       to_string(-limits[c]), to_string(limits[c]), to_string(-kFullScale),
                       to_string(kFullScale), "", to_string(std::llround(recording.rate_hz))});
  }
  signals.push_back(
      {"EDF Annotations", "", "", "-1", "1", "-32768", "32767", "", to_string(annotation_samples)});
  std::string bytes;
  for (std::size_t field = 0; field < kWidths.size(); ++field) {
    for (const auto& signal : signals) bytes += padded(signal[field], kWidths[field]);
  }
  return bytes;
}

}  // namespace

std::string encode_edf(const Recording& recording, const std::string& note) {
  const std::int64_t rate = std::llround(recording.rate_hz);
  if (recording.segments.size() != 1 || rate < 1 || rate != recording.rate_hz ||
      recording.samples() == 0 || recording.samples() % rate != 0) {
    throw std::logic_error("EDF needs one segment of whole seconds at a whole rate");
  }
  const std::int64_t records = recording.samples() / rate;
  const std::vector<std::string> lists = annotation_lists(recording.events, records);
  std::vector<int> limits;
  for (std::size_t c = 0; c < recording.channels.size(); ++c) {
    limits.push_back(physical_limit(recording.channels[c], recording.signals[c]));
  }
  std::string bytes =
      fmt::format("{:8}{:80}{}01.01.8500.00.00{:<8}{:44}{:<8}{:8}{:<4}", "0", "X X X X",
                  padded("Startdate X X X X " + note, 80), 256 * (limits.size() + 2), "EDF+C",
                  records, "1", limits.size() + 1);
  bytes += signal_headers(recording, limits, lists[0].size() / 2);
  for (std::int64_t record = 0; record < records; ++record) {
    for (std::size_t c = 0; c < limits.size(); ++c) {
      for (std::int64_t i = record * rate; i < (record + 1) * rate; ++i) {
        const double share = static_cast<double>(recording.signals[c][i]) / limits[c];
        const long stored =
            std::isnan(share) ? 0 : std::lrint(std::clamp(share, -1.0, 1.0) * kFullScale);
        bytes += static_cast<char>(stored & 0xFF);
        bytes += static_cast<char>(stored >> 8 & 0xFF);
      }
    }
    bytes += lists[record];
  }
  return bytes;
}

}  // namespace vigil
