#include "host/figures/chart.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace vigil {
namespace {

// Round values at least `least_gap` apart.
std::vector<double> ticks_of(const Axis& axis, double least_gap) {
  std::vector<double> ticks;
  if (!axis.ticks || !(least_gap > 0)) return ticks;
  const double decade = std::pow(10, std::floor(std::log10(least_gap)));
  double gap = 10 * decade;
  for (const double multiple : {5, 2, 1}) {
    if (multiple * decade >= least_gap) gap = multiple * decade;
  }
  for (auto k = std::llround(std::ceil(axis.low / gap - 1e-9)); k * gap <= axis.high + 1e-9 * gap;
       ++k) {
    ticks.push_back(k * gap);
  }
  return ticks;
}

std::string tick_label(const Axis& axis, double value) {
  return axis.percent ? fmt::format("{:g}%", 100 * value) : fmt::format("{:g}", value);
}

Axis with_extent(Axis axis) {
  if (!(axis.high > axis.low)) axis.high = axis.low + 1;
  return axis;
}

}  // namespace

Chart::Chart(Axis x, Axis y, double height, double width)
    : x_(with_extent(std::move(x))),
      y_(with_extent(std::move(y))),
      top_left_{62, 28},
      bottom_right_{width - 18, height - 42},
      svg_(width, height),
      legend_x_(top_left_.x) {}

Point Chart::to_pixels(Point at) const {
  if (std::isnan(at.x) || std::isnan(at.y)) return {NAN, NAN};
  const auto share = [](const Axis& axis, double value) {
    return std::clamp((value - axis.low) / (axis.high - axis.low), 0.0, 1.0);
  };
  return {std::lerp(top_left_.x, bottom_right_.x, share(x_, at.x)),
          std::lerp(bottom_right_.y, top_left_.y, share(y_, at.y))};
}

void Chart::shade(double from, double to, std::string_view label) {
  svg_.rectangle(to_pixels({from, y_.low}), to_pixels({to, y_.high}), colour::kWash);
  svg_.text({to_pixels({(from + to) / 2, 0}).x, bottom_right_.y - 10}, label,
            {.size = 11, .colour = colour::kGrey});
}

void Chart::grid() {
  for (const double y : ticks_of(y_, (y_.high - y_.low) * 28 / (bottom_right_.y - top_left_.y))) {
    horizontal(y, {colour::kPale, 0.6});
  }
}

void Chart::band(std::span<const double> x, std::span<const double> low,
                 std::span<const double> high, std::string_view fill, std::string_view label) {
  if (low.empty() || !std::isfinite(low[0])) return;
  std::vector<Point> outline;
  for (std::size_t i = 0; i < x.size(); ++i) outline.push_back(to_pixels({x[i], high[i]}));
  for (std::size_t i = x.size(); i-- > 0;) outline.push_back(to_pixels({x[i], low[i]}));
  svg_.polygon(outline, fill);
  add_to_legend({fill, 10}, label);
}

void Chart::line(std::span<const double> x, std::span<const double> y, const Stroke& stroke,
                 std::string_view label) {
  std::vector<Point> points;
  for (std::size_t i = 0; i < x.size(); ++i) points.push_back(to_pixels({x[i], y[i]}));
  svg_.line(points, stroke);
  add_to_legend(stroke, label);
}

void Chart::horizontal(double y, const Stroke& stroke, std::string_view label) {
  if (std::isfinite(y)) line(std::array{x_.low, x_.high}, std::array{y, y}, stroke, label);
}

void Chart::vertical(double x, const Stroke& stroke, std::string_view label) {
  if (std::isfinite(x)) line(std::array{x, x}, std::array{y_.low, y_.high}, stroke, label);
}

void Chart::bars(std::span<const double> edges, std::span<const double> heights,
                 std::string_view fill, std::string_view label) {
  for (std::size_t i = 0; i < heights.size(); ++i) {
    if (heights[i] == 0 || !std::isfinite(heights[i])) continue;
    svg_.rectangle(to_pixels({edges[i], 0}), to_pixels({edges[i + 1], heights[i]}), fill,
                   {"#fff", 0.5});
  }
  add_to_legend({fill, 10}, label);
}

void Chart::dot(Point at, std::string_view fill) {
  if (std::isfinite(at.x + at.y)) svg_.circle(to_pixels(at), 4.5, fill, {"#fff", 1.5});
}

void Chart::add_to_legend(const Stroke& sample, std::string_view label) {
  if (label.empty()) return;
  svg_.line({legend_x_, 11}, {legend_x_ + 18, 11}, sample);
  svg_.text({legend_x_ + 23, 11}, label, {Anchor::kStart});
  legend_x_ += 42 + 5.9 * static_cast<double>(label.size());
}

std::string Chart::finish() {
  const Point origin{top_left_.x, bottom_right_.y};
  svg_.line(std::array{top_left_, origin, bottom_right_}, {colour::kGrey});
  for (const double x : ticks_of(x_, (x_.high - x_.low) * 55 / (bottom_right_.x - origin.x))) {
    const double at = to_pixels({x, 0}).x;
    svg_.line({at, origin.y}, {at, origin.y + 4}, {colour::kGrey});
    svg_.text({at, origin.y + 14}, tick_label(x_, x));
  }
  for (const double y : ticks_of(y_, (y_.high - y_.low) * 28 / (origin.y - top_left_.y))) {
    svg_.text({origin.x - 6, to_pixels({0, y}).y}, tick_label(y_, y), {Anchor::kEnd});
  }
  svg_.text({(origin.x + bottom_right_.x) / 2, origin.y + 33}, x_.label);
  svg_.text({10, (origin.y + top_left_.y) / 2}, y_.label, {.rotation_deg = -90});
  return svg_.markup();
}

std::string null_histogram(std::span<const double> relabeled, double observed, double threshold,
                           Axis x, double resolution) {
  double width = (x.high - x.low) / 50;
  if (resolution > 0) width = resolution * std::ceil(width / resolution);
  if (!(width > 0)) width = 1;
  // Edges fall between the possible values, so that no bin gets more of them than another.
  const double first = width * std::floor(x.low / width) - resolution / 2;
  std::vector<double> counts(static_cast<std::size_t>((x.high - first) / width) + 1);
  std::vector<double> edges;
  for (std::size_t i = 0; i <= counts.size(); ++i) edges.push_back(first + i * width);
  for (const double value : relabeled) {
    ++counts[static_cast<std::size_t>(
        std::clamp((value - first) / width, 0.0, counts.size() - 1.0))];
  }
  Chart chart(std::move(x), {"Relabelings", 0, std::max(1.08 * std::ranges::max(counts), 6.0)},
              230);
  chart.grid();
  chart.bars(edges, counts, colour::kGrey, "relabelings");
  chart.vertical(threshold, {colour::kRed, 1.5, true}, "threshold");
  chart.vertical(observed, {colour::kBlue, 3}, "observed");
  return chart.finish();
}

}  // namespace vigil
