#include "host/recordings/formats/xdf_clock.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/recordings/formats/gaps.h"
#include "host/recordings/formats/source.h"

namespace vigil {
namespace {

struct FittedLine {
  double x = 0, y = 0;  // a point on it
  double slope = 0;

  double at(double where) const { return y + slope * (where - x); }
};

// Weighted least squares through point(0) ... point(count - 1), each {x, y, weight}.
template <class Point>
FittedLine fit_line(std::size_t count, const Point& point) {
  const auto origin = point(0);
  double weights = 0, x = 0, y = 0, xx = 0, xy = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto [far_x, far_y, weight] = point(i);
    const double dx = far_x - origin[0];
    const double dy = far_y - origin[1];
    weights += weight;
    x += weight * dx;
    y += weight * dy;
    xx += weight * dx * dx;
    xy += weight * dx * dy;
  }
  const double spread = xx - x * x / weights;
  return {origin[0] + x / weights, origin[1] + y / weights,
          spread > 0 ? (xy - x * y / weights) / spread : 0};
}

// Huber's regression, by reweighting: a slow network reply must not tilt the line.
FittedLine fit_offsets(std::span<const ClockOffset> offsets) {
  constexpr double kUsualErrorS = 1e-4;
  FittedLine line;
  for (int round = 0; round < 50; ++round) {
    line = fit_line(offsets.size(), [&](std::size_t i) {
      const double error_s =
          round == 0 ? 0 : std::abs(offsets[i].offset_s - line.at(offsets[i].time_s));
      return std::array{offsets[i].time_s, offsets[i].offset_s,
                        1 / std::max(error_s, kUsualErrorS)};
    });
  }
  return line;
}

// The samples before which the stream broke off or lost some, and then the number of samples.
std::vector<std::size_t> stretch_ends(std::span<const double> stamps_s, double rate_hz) {
  const double break_s = std::max(1.0, 10 / rate_hz);
  std::vector<std::size_t> ends;
  for (std::size_t first = 0, end = 1; first < stamps_s.size(); first = end++) {
    while (end < stamps_s.size() && std::abs(stamps_s[end] - stamps_s[end - 1]) <= break_s) ++end;
    for (const Gap& gap : find_gaps(stamps_s.subspan(first, end - first), 1, 1 / rate_hz).gaps)
      ends.push_back(first + gap.before);
    ends.push_back(end);
  }
  return ends;
}

}  // namespace

void synchronise(std::vector<double>& stamps_s, std::span<const ClockOffset> offsets) {
  auto stamp = stamps_s.begin();
  while (!offsets.empty()) {
    const auto reset =
        std::ranges::adjacent_find(offsets, [](const ClockOffset& a, const ClockOffset& b) {
          // No clock drifts by a second, or a thousandth, between two measurements.
          const double elapsed_s = b.time_s - a.time_s;
          return elapsed_s < 0 ||
                 std::abs(b.offset_s - a.offset_s) > std::max(1.0, 1e-3 * elapsed_s);
        });
    const auto stretch =
        offsets.first(reset == offsets.end() ? offsets.size() : reset - offsets.begin() + 1);
    offsets = offsets.subspan(stretch.size());
    const FittedLine line = fit_offsets(stretch);
    const auto distance_s = [](double at, double first, double last) {
      return std::max({first - at, at - last, 0.0});
    };
    for (double last_s = -INFINITY; stamp != stamps_s.end(); ++stamp) {
      // A stamp belongs to the next stretch if it is nearer to that, or if time has stepped back.
      if (!offsets.empty() && (*stamp < last_s - 1 || std::abs(*stamp - offsets[0].time_s) <
                                                          distance_s(*stamp, stretch.front().time_s,
                                                                     stretch.back().time_s))) {
        break;
      }
      last_s = *stamp;
      *stamp += line.at(*stamp);
    }
  }
}

SampleClock::SampleClock(std::span<const double> stamps_s, Recording& recording)
    : rate_hz_(recording.rate_hz) {
  double worst_error_s = 0;
  double duration_s = 0;
  for (const std::size_t end : stretch_ends(stamps_s, rate_hz_)) {
    const auto first = static_cast<std::size_t>(recording.samples());
    const FittedLine line = fit_line(end - first, [&](std::size_t i) {
      return std::array{static_cast<double>(i), stamps_s[first + i], 1.0};
    });
    Stretch stretch{{recording.samples(), static_cast<std::int64_t>(end - first), 0},
                    line.at(0),
                    line.slope > 0 ? line.slope : 1 / rate_hz_};
    if (!stretches_.empty()) {
      const Stretch& last = stretches_.back();
      const double pause_s =
          stretch.first_stamp_s - last.first_stamp_s - last.segment.samples * last.period_s;
      stretch.segment.start_s =
          last.segment.start_s + last.segment.samples / rate_hz_ + std::max(pause_s, 0.0);
    }
    for (std::size_t i = first; i < end; ++i) {
      worst_error_s =
          std::max(worst_error_s, std::abs(stamps_s[i] - line.at(static_cast<double>(i - first))));
    }
    duration_s += stretch.segment.samples * stretch.period_s;
    stretches_.push_back(stretch);
    recording.segments.push_back(stretch.segment);
  }
  warn_of_gaps(recording);
  const double measured_hz = recording.samples() / duration_s;
  if (std::abs(measured_hz / rate_hz_ - 1) > 0.005) {
    recording.warnings.push_back(
        fmt::format("{}: declares {:g} Hz, but its time stamps show {:.5g} Hz. Markers follow the "
                    "stamps; if the declared rate is wrong, give --input-rate.",
                    recording.name, rate_hz_, measured_hz));
  }
  if (worst_error_s > 0.1) {
    recording.warnings.push_back(fmt::format(
        "{}: its time stamps stray up to {:.2f} s from a steady rate. Samples may have been "
        "lost, and markers may be that far out.",
        recording.name, worst_error_s));
  }
}

std::optional<double> SampleClock::onset_s(double stamp_s) const {
  const auto next = std::find_if(
      stretches_.begin() + 1, stretches_.end(),
      [&](const Stretch& later) { return stamp_s < later.first_stamp_s - later.period_s / 2; });
  const Stretch& stretch = *std::prev(next);
  const double onset =
      stretch.segment.start_s + (stamp_s - stretch.first_stamp_s) / stretch.period_s / rate_hz_;
  if (next != stretches_.end() && onset >= next->segment.start_s - 0.5 / rate_hz_) return {};
  return onset;
}

}  // namespace vigil
