#include "host/recordings/formats/matrix.h"

#include <cmath>
#include <set>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"

namespace vigil {
namespace {

bool only_rises(const std::vector<double>& values) {
  return values.size() > 3 && values.back() > values.front() &&
         std::ranges::adjacent_find(values, [](double a, double b) { return !(b >= a); }) ==
             values.end();
}

// A few whole numbers, each held for a while.
bool looks_like_trigger(const std::vector<double>& values) {
  std::set<double> codes;
  std::size_t changes = 0;
  for (std::size_t i = 0; i < values.size() && codes.size() <= 256; ++i) {
    if (values[i] != std::floor(values[i])) return false;
    if (i > 0 && values[i] == values[i - 1]) continue;
    codes.insert(values[i]);
    ++changes;
  }
  return codes.size() > 1 && codes.size() <= 256 && changes <= 2 + values.size() / 10;
}

// Sets the rate, unless it is known, and the segments from a column of times.
void follow_time_column(const std::vector<double>& times, double unit_s, Recording& recording) {
  std::vector<double> steps(times.size() - 1);
  for (std::size_t i = 0; i < steps.size(); ++i) steps[i] = (times[i + 1] - times[i]) * unit_s;
  std::vector<double> sorted = steps;
  std::ranges::nth_element(sorted, sorted.begin() + std::ssize(sorted) / 2);
  // Time stamps are rounded and arrive in bursts, so only a long step is a gap.
  const double gap_s = std::max(4 * sorted[sorted.size() / 2], 0.1);
  std::erase_if(sorted, [&](double step) { return step > gap_s; });
  double total_s = 0;
  for (const double step : sorted) total_s += step;
  const double measured_hz = total_s > 0 ? sorted.size() / total_s : 0;
  if (recording.rate_hz == 0 && measured_hz >= 10) {
    const bool whole = std::abs(measured_hz - std::round(measured_hz)) < 1e-3 * measured_hz;
    recording.rate_hz = checked_rate(whole ? std::round(measured_hz) : measured_hz, recording.name);
  }
  if (!(std::abs(measured_hz - recording.rate_hz) < 0.05 * recording.rate_hz)) return;  // a counter
  recording.segments = {{0, 1, 0}};
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (steps[i - 1] > gap_s) {
      const double end_s = time_of_sample(recording, static_cast<double>(i));
      recording.segments.push_back(
          {recording.samples(), 0, std::max((times[i] - times[0]) * unit_s, end_s)});
    }
    ++recording.segments.back().samples;
  }
}

}  // namespace

void describe_matrix(const SourceRequest& request, const OuterColumns& columns,
                     Recording& recording) {
  std::vector<Channel>& channels = recording.channels;
  if (request.rate_hz) recording.rate_hz = checked_rate(request.rate_hz, request.name);
  if (channels.size() > 1 && only_rises(columns.first) &&
      (channels[0].name.empty() ? columns.first[1] > columns.first[0]
                                : !is_named_as_eeg(channels[0].name))) {
    const std::string name = lower_case(channels[0].name);
    const bool milliseconds =
        name.ends_with("ms") || name.ends_with("ms)") || name.ends_with("ms]");
    follow_time_column(columns.first, milliseconds ? 1e-3 : 1, recording);
    channels[0] = {name.empty() ? "Time" : channels[0].name, ChannelType::kOther, ""};
  }
  if (recording.rate_hz == 0) {
    throw InputError("{}: gives no sampling rate. Give it with --input-rate.", request.name);
  }
  if (recording.segments.empty()) set_segments(recording, std::ssize(columns.first));
  const bool has_trigger =
      request.trigger_is_named || std::ranges::any_of(channels, [](const Channel& channel) {
        return infer_type(channel) == ChannelType::kTrigger;
      });
  if (!has_trigger && channels.size() > 1 && !is_named_as_eeg(channels.back().name) &&
      looks_like_trigger(columns.last)) {
    channels.back() = {channels.back().name.empty() ? "Trigger" : channels.back().name,
                       ChannelType::kTrigger, ""};
    recording.warnings.push_back(
        request.name +
        ": its last column was taken for the trigger. If that is wrong, give --trigger-channel.");
  }
  for (int number = 0; Channel & channel : channels) {
    if (channel.type == ChannelType::kEeg) ++number;
    if (channel.name.empty()) channel.name = fmt::format("Ch{}", number);
  }
}

}  // namespace vigil
