#include "host/recordings/events/triggers.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/formats/source.h"

namespace vigil {
namespace {

// No paradigm sends so many cues at so high a rate.
constexpr std::int64_t kManyEvents = 1000;
constexpr double kMostEventsInSecond = 4;
constexpr std::int64_t kMostPlateaus = 1 << 20;
constexpr std::size_t kMostLevels = 16;

// None if the value changes too often for codes.
std::optional<std::vector<Plateau>> plateaus_of(const TriggerChannel& trigger) {
  const std::int64_t most = std::clamp(trigger.samples / 4, kManyEvents, kMostPlateaus);
  std::vector<Plateau> plateaus;
  trigger.stream([&](std::span<const float> piece) {
    for (auto at = piece.begin(); at != piece.end() && std::ssize(plateaus) <= most;) {
      const auto end = std::find_if(at + 1, piece.end(), [&](float next) { return next != *at; });
      const double value = std::isfinite(*at) ? *at : 0;
      if (plateaus.empty() || plateaus.back().value != value)
        plateaus.push_back({plateaus.empty() ? 0 : plateaus.back().end(), 0, value});
      plateaus.back().samples += end - at;
      at = end;
    }
  });
  return std::ssize(plateaus) > most ? std::nullopt : std::optional(std::move(plateaus));
}

// Rounded edges pass through many values, each for a sample.
bool has_ramps(const std::vector<Plateau>& plateaus) {
  std::size_t steps = 0;
  for (std::size_t i = 2; i + 2 < plateaus.size(); ++i) {
    const auto rise = [&](std::size_t k) { return plateaus[k + 1].value > plateaus[k].value; };
    const bool steady = rise(i - 2) == rise(i) && rise(i - 1) == rise(i) && rise(i + 1) == rise(i);
    steps += steady && plateaus[i].samples == 1 ? 1 : 0;
  }
  return steps > 20 && 5 * steps > plateaus.size();
}

// Turns the values into the whole numbers that were sent, if they are such.
bool take_as_codes(std::vector<Plateau>& plateaus, const Channel& channel) {
  std::map<double, std::int64_t> samples;
  for (const Plateau& plateau : plateaus) samples[plateau.value] += plateau.samples;
  // Calibration leaves codes a little off the whole numbers that they stand for.
  const double slack = std::max(0.02, channel.resolution < 0.45 ? 0.51 * channel.resolution : 0);
  std::set<double> codes;
  double rest = INFINITY;
  for (const auto& [value, count] : samples) {
    if (std::abs(value - std::rint(value)) <= slack) codes.insert(std::rint(value));
    if (std::abs(value) < std::abs(rest)) rest = value;
  }
  const bool whole = codes.size() == samples.size();
  // An exporter may give the channel the EEG's gain. An analog input is in volts or millivolts.
  const double largest = std::max(samples.rbegin()->first - rest, rest - samples.begin()->first);
  const bool scaled =
      channel.resolution > 0 && std::abs(rest) <= channel.resolution &&
      (microvolts_in(channel.unit).value_or(1) <= 1 || largest < 256 * channel.resolution);
  if (!whole && !scaled) return false;
  for (Plateau& plateau : plateaus)
    plateau.value = std::rint(whole ? plateau.value : (plateau.value - rest) / channel.resolution);
  return true;
}

// In whole volts where that tells the levels apart, so that all runs of a rig agree.
std::map<double, std::string> level_labels(const std::vector<double>& levels,
                                           const Channel& input) {
  double scale = microvolts_in(input.unit).value_or(1e6) / 1e6;
  if (std::abs(levels.back()) * scale < 0.05) scale = 1;
  for (int i = 0; i < 4 && std::abs(levels.back()) * scale < 0.05; ++i) scale *= 1000;
  std::map<double, std::string> labels;
  for (double step = 1; step > 1e-5; step /= 10) {
    std::set<std::string> distinct{"0"};
    for (const double level : levels) {
      // Beyond 100, the last digits are noise.
      const double digits = std::floor(std::log10(std::abs(level * scale)));
      const double unit = step * std::pow(10, std::max(digits - 1, 0.0));
      labels[level] = fmt::format("{:g}", std::rint(level * scale / unit) * unit + 0.0);
      distinct.insert(labels[level]);
    }
    if (distinct.size() > levels.size()) break;
  }
  return labels;
}

class TriggerReader {
 public:
  TriggerReader(const TriggerChannel& trigger, Recording& recording)
      : trigger_(trigger),
        recording_(recording),
        step_(static_cast<double>(recording.samples()) / trigger.samples),
        rate_hz_(recording.rate_hz / step_) {}

  std::vector<Event> read() {
    std::optional<std::vector<Plateau>> plateaus;
    if (!trigger_.threshold) plateaus = plateaus_of(trigger_);
    // Noise in the last digit shows as many brief plateaus.
    if (plateaus && !has_ramps(*plateaus) && !is_too_many(std::ssize(*plateaus) / 8) &&
        take_as_codes(*plateaus, trigger_.channel)) {
      return read_codes(std::move(*plateaus));
    }
    return read_pulses();
  }

 private:
  void warn(const std::string& text) {
    recording_.warnings.push_back(
        fmt::format("{}: channel {} {}", recording_.name, trigger_.channel.name, text));
  }

  std::vector<Event> give_up() {
    warn("changes too often to be a trigger, and gave no events.");
    return {};
  }

  bool is_too_many(std::int64_t events) const {
    return events >= kManyEvents && events > kMostEventsInSecond * trigger_.samples / rate_hz_;
  }

  // One code, thousands of times and at one interval, is a clock or a calibration signal.
  bool is_no_trigger(const std::vector<Plateau>& found) const {
    if (is_too_many(std::ssize(found))) return true;
    if (trigger_.is_named || std::ssize(found) < 2 * kManyEvents) return false;
    std::size_t regular = 0;
    for (std::size_t i = 4; i < found.size(); ++i) {
      const std::int64_t change = found[i].first - 2 * found[i - 2].first + found[i - 4].first;
      regular += found[i].value == found[i - 2].value && std::abs(change) <= 1 ? 1 : 0;
    }
    return 100 * regular > 98 * found.size();
  }

  Event event_at(const Plateau& plateau, std::string label) const {
    return {time_of_sample(recording_, plateau.first * step_), plateau.samples / rate_hz_,
            std::move(label)};
  }

  std::vector<Event> read_codes(std::vector<Plateau> plateaus) {
    const TriggerCodes found = find_trigger_codes(std::move(plateaus), rate_hz_);
    if (is_no_trigger(found.codes)) return give_up();
    if (found.mended > 0) {
      warn(fmt::format("settles or bounces: {} counted as part of the code beside {}.",
                       count_of(found.mended, "brief value"), found.mended == 1 ? "it" : "them"));
    }
    if (found.overlaid > 0) {
      warn(fmt::format("has {} that began while another was held. The held one counts once.",
                       count_of(found.overlaid, "code")));
    }
    std::vector<Event> events;
    events.reserve(found.codes.size());
    for (const Plateau& code : found.codes)
      events.push_back(event_at(code, fmt::format("{:.0f}", code.value)));
    return events;
  }

  std::vector<Event> read_pulses() {
    const auto [pulses, levels] = find_trigger_pulses(trigger_, rate_hz_, kMostPlateaus);
    if (pulses.empty() && trigger_.threshold) {
      warn(fmt::format("never passes {:g} {}. Check --trigger-threshold.", *trigger_.threshold,
                       trigger_.channel.unit));
      return {};
    }
    if (pulses.empty() || is_no_trigger(pulses) || levels.size() > kMostLevels) return give_up();
    std::map<double, std::string> labels = level_labels(levels, trigger_.channel);
    std::vector<std::string> told;
    told.reserve(levels.size());
    for (const double level : levels) {
      told.push_back(fmt::format("{} is event {}",
                                 trim(fmt::format("{:.4g} {}", level, trigger_.channel.unit)),
                                 labels[level]));
    }
    warn(fmt::format("holds analog pulses: {}. If some are missed, give --trigger-threshold.",
                     join(told)));
    std::vector<Event> events;
    events.reserve(pulses.size());
    for (const Plateau& pulse : pulses) events.push_back(event_at(pulse, labels[pulse.value]));
    return events;
  }

  const TriggerChannel& trigger_;
  Recording& recording_;
  double step_;  // samples of the recording in one of the channel
  double rate_hz_;
};

}  // namespace

void add_trigger_events(const std::vector<TriggerChannel>& channels, bool flags,
                        Recording& recording) {
  std::vector<std::pair<std::string, std::vector<Event>>> found;
  for (const TriggerChannel& trigger : channels) {
    if (trigger.samples == 0 || recording.samples() == 0) continue;
    std::vector<Event> events = TriggerReader(trigger, recording).read();
    if (!events.empty()) found.emplace_back(trigger.channel.name, std::move(events));
  }
  // Neuromag sums its lines in one channel.
  auto main = std::ranges::find_if(found, [](const auto& channel) {
    return channel.first == "STI101" || channel.first == "STI 014" || channel.first == "Status";
  });
  if (main == found.end()) main = found.begin();
  // A cue that is both annotated and triggered would be two trials with the same samples.
  std::set<std::pair<std::string, double>> listed;
  for (const Event& event : recording.events) listed.emplace(event.label, event.onset_s);
  const double near_s = 1.5 / recording.rate_hz;
  for (auto& [name, events] : found) {
    for (Event& event : events) {
      if (flags) event.label = name;
      const auto twin = listed.lower_bound({event.label, event.onset_s - near_s});
      if (twin != listed.end() && twin->first == event.label &&
          twin->second < event.onset_s + near_s)
        continue;
      if (!flags && name != main->first) event.label = name + '/' + event.label;
      recording.events.push_back(std::move(event));
    }
  }
}

}  // namespace vigil
