#include "host/recordings/formats/matrix.h"

#include <cmath>
#include <map>
#include <set>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/channels/montage.h"
#include "host/recordings/formats/gaps.h"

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

bool is_called_time(const Channel& channel) {
  return lower_case(channel.name).find("time") != std::string::npos;
}

// Stamps that a computer gives on arrival may step back a little.
bool looks_like_times(const Channel& channel, const std::vector<double>& values, bool first) {
  if (values.size() <= 3) return false;
  if (is_called_time(channel)) {
    return values.back() > values.front() &&
           std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e20; });
  }
  if (!only_rises(values) || !(values.back() - values.front() < 1e20)) return false;
  return first ? !channel.name.empty() || values[1] > values[0] || values[0] > 1e9
               : values[0] > 1e9;
}

// The seconds in a time column's unit: the one that fits the rate, or else the one in its name.
double unit_of_times(const std::string& title, const std::vector<double>& times, double rate_hz) {
  const double step = (times.back() - times.front()) / static_cast<double>(times.size() - 1);
  for (const double unit_s : {1.0, 1e-3, 1e-6, 1e-9}) {
    if (const double ratio = step * unit_s * rate_hz; ratio > 0.5 && ratio < 100) return unit_s;
  }
  const std::string name = lower_case(title);
  const auto is_in = [&](const std::string& unit) {
    return name.ends_with(unit) || name.ends_with(unit + ')') || name.ends_with(unit + ']');
  };
  // Seconds since 1970 are below 10^10.
  if (is_in("ms") || is_in("msec") || (times[0] > 1e11 && times[0] < 1e14)) return 1e-3;
  return is_in("us") || is_in("µs") || times[0] >= 1e14 ? 1e-6 : 1;
}

// Sets the rate, unless it is known. There are no gaps if the times do not fit it.
std::vector<Gap> follow_times(const std::vector<double>& times, double unit_s,
                              Recording& recording) {
  const bool known = recording.rate_hz > 0;
  StampedTiming timing = find_gaps(
      times, 1 / unit_s, known ? std::optional(1 / recording.rate_hz / unit_s) : std::nullopt);
  const double measured_hz = timing.period > 0 ? 1 / (timing.period * unit_s) : 0;
  if (!known && measured_hz >= 10) {
    const bool whole = std::abs(measured_hz - std::round(measured_hz)) < 1e-3 * measured_hz;
    recording.rate_hz = checked_rate(whole ? std::round(measured_hz) : measured_hz, recording.name);
  }
  if (!(std::abs(measured_hz - recording.rate_hz) < 0.05 * recording.rate_hz)) return {};
  // Each segment begins at its own stamp, so that no error adds up.
  for (double lost = 0; Gap & gap : timing.gaps) {
    const double due = (times[gap.before] - times[0]) * unit_s * recording.rate_hz;
    gap.lost = std::max(due - gap.before - lost, 0.0);
    lost += gap.lost;
  }
  return std::move(timing.gaps);
}

void set_gaps(const std::vector<Gap>& gaps, std::int64_t rows, Recording& recording) {
  double lost = 0;
  for (std::size_t g = 0; g <= gaps.size(); ++g) {
    const std::int64_t first = recording.samples();
    const std::int64_t end = g < gaps.size() ? gaps[g].before : rows;
    recording.segments.push_back({first, end - first, (first + lost) / recording.rate_hz});
    if (g < gaps.size()) lost += gaps[g].lost;
  }
  warn_of_gaps(recording);
}

struct Timekeepers {
  std::optional<int> time;
  std::optional<int> counter;
};

Timekeepers find_timekeepers(const Columns& head, std::vector<Channel>& channels) {
  Timekeepers found;
  for (int c = 0; c < std::ssize(channels) && channels.size() > 1; ++c) {
    Channel& channel = channels[c];
    if (standard_position(channel.name) || channel.type == ChannelType::kTrigger) continue;
    const bool counts = !is_called_time(channel) && is_counter(head[c]);
    if (counts)
      channel = {channel.name.empty() ? "Counter" : channel.name, ChannelType::kOther, ""};
    if (counts && !found.counter) found.counter = c;
    const bool may_be_time = is_called_time(channel) || !is_named_as_eeg(channel.name);
    if (!counts && may_be_time && !found.time && looks_like_times(channel, head[c], c == 0))
      found.time = c;
  }
  return found;
}

void find_trigger_column(const SourceRequest& request, const std::vector<double>& last,
                         Recording& recording) {
  std::vector<Channel>& channels = recording.channels;
  const bool has_trigger =
      request.trigger_is_named || std::ranges::any_of(channels, [](const Channel& channel) {
        return infer_type(channel) == ChannelType::kTrigger;
      });
  if (has_trigger || channels.size() == 1 || channels.back().type != ChannelType::kEeg ||
      is_named_as_eeg(channels.back().name) || !looks_like_trigger(last)) {
    return;
  }
  channels.back() = {channels.back().name.empty() ? "Trigger" : channels.back().name,
                     ChannelType::kTrigger, ""};
  recording.warnings.push_back(
      request.name +
      ": its last column was taken for the trigger. If that is wrong, give --trigger-channel.");
}

}  // namespace

void describe_matrix(const SourceRequest& request, const MatrixColumns& columns,
                     Recording& recording) {
  std::vector<Channel>& channels = recording.channels;
  if (request.rate_hz) recording.rate_hz = checked_rate(request.rate_hz, request.name);
  const auto [time, counter] = find_timekeepers(columns.head, channels);
  const int last = static_cast<int>(columns.head.size()) - 1;
  const std::set<int> distinct{time.value_or(last), counter.value_or(last), last};
  const std::vector<int> needed(distinct.begin(), distinct.end());
  std::map<int, std::vector<double>> whole;
  for (auto c = needed.begin(); std::vector<double> & values : columns.read(needed))
    whole[*c++] = std::move(values);

  std::vector<Gap> gaps;
  if (time && looks_like_times(channels[*time], whole[*time], *time == 0)) {
    const std::string name = channels[*time].name;
    gaps =
        follow_times(whole[*time], unit_of_times(name, whole[*time], recording.rate_hz), recording);
    channels[*time] = {name.empty() ? "Time" : name, ChannelType::kOther, ""};
  } else if (columns.read_clock) {
    gaps = follow_times(columns.read_clock(), 1, recording);
  }
  if (counter && is_counter(whole[*counter])) gaps = counter_gaps(whole[*counter], gaps);
  if (recording.rate_hz == 0) {
    throw InputError("{}: gives no sampling rate. Give it with --input-rate.", request.name);
  }
  set_gaps(gaps, std::ssize(whole[last]), recording);
  find_trigger_column(request, whole[last], recording);
  for (int number = 0; Channel & channel : channels) {
    if (channel.type == ChannelType::kEeg) ++number;
    if (channel.name.empty()) channel.name = fmt::format("Ch{}", number);
  }
}

}  // namespace vigil
