#include "host/io/triggers.h"

#include <fmt/core.h>

#include <cmath>

#include "host/io/source.h"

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

}  // namespace vigil
