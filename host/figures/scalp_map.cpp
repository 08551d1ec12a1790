#include "host/figures/scalp_map.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "host/figures/contours.h"

namespace vigil {
namespace {

constexpr Point kMapCentre{120, 130};
constexpr double kMapRadius = 92;
constexpr int kShades = 20;
constexpr int kShadesPerContour = 2;
constexpr double kReach = 0.6;  // of an electrode, in head radii

// Positive within the head, as far as some electrode reaches.
double room_at(std::span<const Site> sites, Point at) {
  double nearest = std::numeric_limits<double>::infinity();
  for (const Site& site : sites) {
    const double across = at.x - site.at.x;
    const double down = at.y - site.at.y;
    nearest = std::min(nearest, across * across + down * down);
  }
  return std::min(1 - std::hypot(at.x, at.y), kReach - std::sqrt(nearest));
}

std::string scale_label(double value) {
  return std::abs(value) >= 10 ? fmt::format("{:.0f}", value) : fmt::format("{:.2g}", value);
}

Point on_map(Point at) {
  return {kMapCentre.x + kMapRadius * at.x, kMapCentre.y + kMapRadius * at.y};
}

// From the lowest shade up, each over the last. The shades' middles include 0 and the scale's ends.
void paint(Svg& svg, std::span<const Site> sites, const ColourScale& scale) {
  if (sites.empty()) return;
  const Surface surface(sites, [&](Point at) { return room_at(sites, at); });
  const double step = (scale.high - scale.low) / kShades;
  const double least = std::ranges::min(sites, {}, &Site::value).value;
  for (int shade = 0; shade <= (step > 0 ? kShades : 0); ++shade) {
    const double middle = scale.low + shade * step;
    if (shade < kShades && step > 0 && middle + step / 2 < least) continue;
    std::vector<Point> rings =
        surface.above(shade == 0 ? -std::numeric_limits<double>::infinity() : middle - step / 2);
    if (rings.empty()) return;
    for (Point& point : rings) point = on_map(point);
    svg.polygon(rings, scale.at(middle), {"#1c243055", shade % kShadesPerContour == 0 ? 0.5 : 0});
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
