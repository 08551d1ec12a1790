#include "host/recordings/triggers.h"

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "host/recordings/formats/source.h"

namespace vigil {

std::vector<Event> trigger_events(std::span<const float> trigger, const Recording& recording) {
  // Calibration leaves codes a little off the whole numbers that they stand for.
  const auto code_at = [&](std::size_t i) {
    return std::isfinite(trigger[i]) ? std::rint(trigger[i]) : 0.0F;
  };
  std::vector<Event> events;
  for (std::size_t first = 0, end = 0; first < trigger.size(); first = end) {
    const float code = code_at(first);
    while (end < trigger.size() && code_at(end) == code) ++end;
    if (code == 0) continue;
    const double step = static_cast<double>(recording.samples()) / trigger.size();
    events.push_back({time_of_sample(recording, first * step),
                      (end - first) * step / recording.rate_hz, fmt::format("{:.0f}", code)});
  }
  return events;
}

void add_trigger_events(std::vector<TriggerChannel> channels, bool flags, Recording& recording) {
  std::erase_if(channels, [&](const TriggerChannel& channel) {
    const bool analogue =
        std::ssize(channel.events) > std::max<std::int64_t>(1000, recording.samples() / 4);
    if (analogue) {
      recording.warnings.push_back(
          fmt::format("{}: channel {} changes too often to be a trigger, and gave no events.",
                      recording.name, channel.name));
    }
    return analogue || channel.events.empty();
  });
  // Neuromag sums its lines in one channel.
  const auto main = std::ranges::find_if(channels, [](const TriggerChannel& channel) {
    return channel.name == "STI101" || channel.name == "STI 014" || channel.name == "Status";
  });
  // A cue that is both annotated and triggered would be two trials with the same samples.
  std::set<std::pair<std::string, double>> listed;
  for (const Event& event : recording.events) listed.emplace(event.label, event.onset_s);
  const double near_s = 1.5 / recording.rate_hz;
  for (auto channel = channels.begin(); channel != channels.end(); ++channel) {
    for (Event& event : channel->events) {
      if (flags) event.label = channel->name;
      const auto twin = listed.lower_bound({event.label, event.onset_s - near_s});
      if (twin != listed.end() && twin->first == event.label &&
          twin->second < event.onset_s + near_s)
        continue;
      if (!flags && channel != (main == channels.end() ? channels.begin() : main))
        event.label = channel->name + '/' + event.label;
      recording.events.push_back(std::move(event));
    }
  }
}

}  // namespace vigil
