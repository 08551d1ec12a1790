#include "host/figures/scalp_map.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

namespace vigil {
namespace {

constexpr Point kMapCentre{120, 130};
constexpr double kMapRadius = 92;
constexpr int kCellsAcross = 64;
constexpr int kShades = 24;
constexpr double kReach = 0.5;  // of an electrode, in head radii

struct Site {
  Point at;
  double value;
};

double squared_distance(Point a, Point b) {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

// Inverse-distance weighting; NaN outside the head or out of every electrode's reach.
double interpolate(std::span<const Site> sites, Point at) {
  if (squared_distance(at, {0, 0}) > 1) return std::nan("");
  double sum = 0;
  double weights = 0;
  double nearest = std::numeric_limits<double>::infinity();
  for (const Site& site : sites) {
    const double squared = squared_distance(at, site.at);
    const double softened = squared + 0.03;
    const double weight = 1 / (softened * softened * softened);
    sum += weight * site.value;
    weights += weight;
    nearest = std::min(nearest, squared);
  }
  return nearest > kReach * kReach ? std::nan("") : sum / weights;
}

std::string scale_label(double value) {
  return std::abs(value) >= 10 ? fmt::format("{:.0f}", value) : fmt::format("{:.2g}", value);
}

Point on_map(Point at) {
  return {kMapCentre.x + kMapRadius * at.x, kMapCentre.y + kMapRadius * at.y};
}

// Neighbouring cells of one shade are drawn as one rectangle, which keeps the page small.
void paint(Svg& svg, std::span<const Site> sites, const ColourScale& scale) {
  const double cell = 2.0 / kCellsAcross;
  const double shade_step = scale.high > scale.low ? (scale.high - scale.low) / kShades : 1;
  for (int row = 0; row < kCellsAcross; ++row) {
    const double y = row * cell - 1;
    std::string shade;
    int start = 0;
    for (int column = 0; column <= kCellsAcross; ++column) {
      const double value = interpolate(sites, {(column + 0.5) * cell - 1, y + cell / 2});
      const std::string next =
          std::isnan(value) ? "" : scale.at(shade_step * std::round(value / shade_step));
      if (next == shade) continue;
      if (!shade.empty()) {
        svg.rectangle(on_map({start * cell - 1, y}),
                      on_map({(column + 0.3) * cell - 1, y + 1.3 * cell}), shade);
      }
      shade = next;
      start = column;
    }
  }
}

}  // namespace

std::vector<Electrode> electrodes_of(const Table& table) {
  std::vector<Electrode> electrodes;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    electrodes.push_back(
        {table.as<std::string>("channel")[row],
         {table.as<double>("x")[row], table.as<double>("y")[row], table.as<double>("z")[row]}});
  }
  return electrodes;
}

bool can_map(std::span<const Electrode> electrodes) {
  return std::ranges::count_if(
             electrodes, [](const Electrode& e) { return std::isfinite(e.position[0]); }) >= 2;
}

Point flatten(const Position& position) {
  const double from_vertex = std::atan2(std::hypot(position[0], position[1]), position[2]);
  const double radius = std::min(from_vertex / (std::numbers::pi / 2), 1.1);
  const double azimuth = std::atan2(position[1], position[0]);
  return {radius * std::cos(azimuth), -radius * std::sin(azimuth)};
}

void draw_head(Svg& svg, Point centre, double radius) {
  const auto at = [&](double x, double y) {
    return Point{centre.x + radius * x, centre.y + radius * y};
  };
  const Stroke outline{colour::kGrey, 2};
  svg.circle(centre, radius, "none", {colour::kGrey, 3});
  svg.line(std::array{at(-0.12, -0.99), at(0, -1.13), at(0.12, -0.99)}, outline);
  for (const double side : {-1, 1}) {
    svg.line(std::array{at(side * 0.99, -0.15), at(side * 1.07, -0.17), at(side * 1.1, 0),
                        at(side * 1.07, 0.2), at(side * 0.98, 0.2)},
             outline);
  }
}

std::string draw_scalp_map(std::span<const Electrode> electrodes, std::span<const double> values,
                           const ColourScale& scale, const std::string& title) {
  std::vector<Site> sites;
  std::vector<std::string_view> names;
  for (std::size_t i = 0; i < electrodes.size(); ++i) {
    if (!std::isfinite(electrodes[i].position[0] + values[i])) continue;
    sites.push_back({flatten(electrodes[i].position), values[i]});
    names.push_back(electrodes[i].name);
  }
  Svg svg(240, 252);
  svg.text({kMapCentre.x, 10}, title);
  paint(svg, sites, scale);
  draw_head(svg, kMapCentre, kMapRadius);
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const Point at = on_map(sites[i].at);
    const std::string_view ink = scale.ink_at(sites[i].value);
    svg.circle(at, 1.4, ink);
    if (sites.size() <= 32) svg.text({at.x, at.y + 7}, names[i], {.size = 8, .colour = ink});
  }
  svg.colour_bar({70, 236}, {170, 245}, scale, scale_label(scale.low), scale_label(scale.high));
  return svg.markup();
}

}  // namespace vigil
