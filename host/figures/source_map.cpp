#include "host/figures/source_map.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

namespace vigil {
namespace {

struct SourceView {
  std::string_view name;
  int across;  // the axis that runs to the right
  double sign;
  int up;
  std::string_view left_end;
  std::string_view right_end;
};

constexpr SourceView kSourceViews[] = {{"from the left", 1, -1, 2, "front", "back"},
                                       {"from behind", 0, 1, 2, "left", "right"},
                                       {"from above", 0, 1, 1, "left", "right"}};
constexpr double kViewPixels = 190;
constexpr double kSightCellPixels = 5;  // keeps the page small however many sources there are

struct SightDot {
  Point at;
  double value;
};

std::vector<SightDot> strongest_in_sight(std::span<const double> positions_mm,
                                         std::span<const double> values, const SourceView& view,
                                         double pixels_per_mm) {
  const double across = extent_of(positions_mm, view.across).middle();
  const double up = extent_of(positions_mm, view.up).middle();
  std::map<std::pair<long, long>, SightDot> cells;
  for (std::size_t source = 0; source < values.size(); ++source) {
    const double* position = &positions_mm[3 * source];
    const SightDot dot{{view.sign * (position[view.across] - across) * pixels_per_mm,
                        (up - position[view.up]) * pixels_per_mm},
                       values[source]};
    const std::pair cell{std::lround(dot.at.x / kSightCellPixels),
                         std::lround(dot.at.y / kSightCellPixels)};
    SightDot& held = cells.emplace(cell, dot).first->second;
    if (dot.value > held.value) held = dot;
  }
  std::vector<SightDot> dots;
  dots.reserve(cells.size());
  for (const auto& [cell, dot] : cells) dots.push_back(dot);
  std::ranges::stable_sort(dots, {}, &SightDot::value);
  return dots;
}

}  // namespace

Extent extent_of(std::span<const double> positions_mm, int axis) {
  Extent extent{INFINITY, -INFINITY};
  for (std::size_t i = axis; i < positions_mm.size(); i += 3) {
    extent = {std::fmin(extent.low, positions_mm[i]), std::fmax(extent.high, positions_mm[i])};
  }
  return extent;
}

ColourScale range_of(std::span<const double> values) {
  const auto [low, high] = std::ranges::minmax(values);
  return {low, high};
}

std::string draw_source_map(std::span<const double> positions_mm, std::span<const double> values,
                            const ColourScale& scale, const std::string& title) {
  double longest_mm = 1;
  for (int axis = 0; axis < 3; ++axis) {
    longest_mm = std::max(longest_mm, extent_of(positions_mm, axis).length());
  }
  const double pixels_per_mm = (kViewPixels - 16) / longest_mm;
  Svg svg(760, 250);
  svg.text({10, 10}, title, {Anchor::kStart, 13});
  Point centre{120, 125};
  for (const SourceView& view : kSourceViews) {
    const std::vector<SightDot> dots =
        strongest_in_sight(positions_mm, values, view, pixels_per_mm);
    const double area = extent_of(positions_mm, view.across).length() *
                        extent_of(positions_mm, view.up).length() * pixels_per_mm * pixels_per_mm;
    const double radius = std::round(std::clamp(0.7 * std::sqrt(area / dots.size()), 4.0, 9.0));
    const auto placed = [&](const SightDot& dot) {
      return Point{centre.x + dot.at.x, centre.y + dot.at.y};
    };
    for (const SightDot& dot : dots) svg.circle(placed(dot), radius + 1, colour::kGrey);
    for (const SightDot& dot : dots) svg.circle(placed(dot), radius, scale.at(dot.value));
    svg.circle(placed(dots.back()), 5, "none", {colour::kOrange, 2});
    svg.text({centre.x, 238}, view.name);
    svg.text({centre.x - kViewPixels / 2, 238}, view.left_end, {Anchor::kStart, 10, colour::kGrey});
    svg.text({centre.x + kViewPixels / 2, 238}, view.right_end, {Anchor::kEnd, 10, colour::kGrey});
    centre.x += kViewPixels + 32;
  }
  svg.colour_bar({682, 45}, {694, 205}, scale, fmt::format("{:.2g}", scale.low),
                 fmt::format("{:.2g}", scale.high));
  return svg.markup();
}

}  // namespace vigil
