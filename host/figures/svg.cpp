#include "host/figures/svg.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/figures/wording.h"

namespace vigil {
namespace {

using Rgb = std::array<double, 3>;
using Ramp = std::array<Rgb, 5>;

constexpr Ramp kSequential{
    {{250, 251, 240}, {190, 226, 200}, {92, 180, 196}, {32, 108, 170}, {16, 40, 96}}};
constexpr Ramp kDiverging{
    {{20, 80, 150}, {125, 180, 220}, {250, 250, 250}, {240, 160, 115}, {170, 45, 20}}};

Rgb rgb_at(const ColourScale& scale, double value) {
  if (!std::isfinite(value)) return {225, 225, 225};
  const Ramp& ramp = scale.diverging ? kDiverging : kSequential;
  const double share =
      scale.high > scale.low ? (value - scale.low) / (scale.high - scale.low) : 0.5;
  const double position = 4 * std::clamp(share, 0.0, 1.0);
  const int below = std::min(static_cast<int>(position), 3);
  Rgb rgb{};
  for (int i = 0; i < 3; ++i)
    rgb[i] = std::lerp(ramp[below][i], ramp[below + 1][i], position - below);
  return rgb;
}

std::string stroke_attributes(const Stroke& stroke) {
  if (stroke.width == 0) return "";
  return fmt::format(R"( stroke="{}" stroke-width="{:g}"{})", stroke.colour, stroke.width,
                     stroke.dashed ? R"( stroke-dasharray="6 4")" : "");
}

std::string path_through(std::span<const Point> points) {
  std::string path;
  bool pen_down = false;
  for (const Point& point : points) {
    const bool finite = std::isfinite(point.x) && std::isfinite(point.y);
    if (finite) path += fmt::format("{}{:.1f} {:.1f}", pen_down ? 'L' : 'M', point.x, point.y);
    pen_down = finite;
  }
  return path;
}

}  // namespace

ColourScale ColourScale::covering(std::span<const double> values, bool diverging) {
  double largest = 0;
  for (const double value : values) {
    if (std::isfinite(value)) largest = std::max(largest, std::abs(value));
  }
  return {diverging ? -largest : 0, largest, diverging};
}

std::string ColourScale::at(double value) const {
  const Rgb rgb = rgb_at(*this, value);
  return fmt::format("#{:02x}{:02x}{:02x}", std::lround(rgb[0]), std::lround(rgb[1]),
                     std::lround(rgb[2]));
}

std::string_view ColourScale::ink_at(double value) const {
  const Rgb rgb = rgb_at(*this, value);
  return 0.3 * rgb[0] + 0.59 * rgb[1] + 0.11 * rgb[2] > 135 ? colour::kInk : "#fff";
}

void Svg::line(std::span<const Point> points, const Stroke& stroke) {
  body_ += fmt::format(R"(<path d="{}" fill="none" stroke-linejoin="round"{}/>)",
                       path_through(points), stroke_attributes(stroke));
}

void Svg::line(Point from, Point to, const Stroke& stroke) { line(std::array{from, to}, stroke); }

void Svg::polygon(std::span<const Point> points, std::string_view fill, const Stroke& edge) {
  body_ += fmt::format(R"(<path d="{}" fill="{}"{}/>)", path_through(points), fill,
                       stroke_attributes(edge));
}

void Svg::rectangle(Point corner, Point opposite, std::string_view fill, const Stroke& edge) {
  body_ +=
      fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"{}/>)",
                  std::min(corner.x, opposite.x), std::min(corner.y, opposite.y),
                  std::abs(opposite.x - corner.x), std::abs(opposite.y - corner.y), fill,
                  stroke_attributes(edge));
}

void Svg::circle(Point centre, double radius, std::string_view fill, const Stroke& edge) {
  body_ += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{:g}" fill="{}"{}/>)", centre.x,
                       centre.y, radius, fill, stroke_attributes(edge));
}

void Svg::text(Point at, std::string_view words, const Lettering& lettering) {
  constexpr const char* kAnchors[] = {"start", "middle", "end"};
  const std::string turn = lettering.rotation_deg == 0
                               ? ""
                               : fmt::format(R"svg( transform="rotate({:g} {:.1f} {:.1f})")svg",
                                             lettering.rotation_deg, at.x, at.y);
  body_ += fmt::format(
      R"(<text x="{:.1f}" y="{:.1f}" dy=".35em" text-anchor="{}" font-size="{:g}" fill="{}"{}>{}</text>)",
      at.x, at.y, kAnchors[static_cast<int>(lettering.anchor)], lettering.size, lettering.colour,
      turn, escape_html(words));
}

void Svg::colour_bar(Point corner, Point opposite, const ColourScale& scale, std::string_view low,
                     std::string_view high) {
  constexpr int kSteps = 24;
  const bool upright = opposite.y - corner.y > opposite.x - corner.x;
  for (int step = 0; step < kSteps; ++step) {
    // Each step runs to the far end and the next covers it, which leaves no seams.
    const double from = static_cast<double>(step) / kSteps;
    const std::string fill = scale.at(std::lerp(scale.low, scale.high, (step + 0.5) / kSteps));
    if (upright) {
      rectangle(corner, {opposite.x, std::lerp(opposite.y, corner.y, from)}, fill);
    } else {
      rectangle({std::lerp(corner.x, opposite.x, from), corner.y}, opposite, fill);
    }
  }
  const double middle = (corner.y + opposite.y) / 2;
  text(upright ? Point{opposite.x + 4, opposite.y - 5} : Point{corner.x - 4, middle}, low,
       {upright ? Anchor::kStart : Anchor::kEnd, 11});
  text({opposite.x + 4, upright ? corner.y + 5 : middle}, high, {Anchor::kStart, 11});
}

std::string Svg::markup() const {
  return fmt::format(
      R"(<svg viewBox="0 0 {0:g} {1:g}" width="{0:g}" role="img" font-family="sans-serif">{2}</svg>)",
      width_, height_, body_);
}

}  // namespace vigil
