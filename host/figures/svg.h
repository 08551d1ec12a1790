// Drawing primitives and colours. Coordinates are pixels from the top left.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace vigil {

// Okabe and Ito's colours, which stay apart in colour blindness and in grey print.
namespace colour {
inline constexpr std::string_view kBlue = "#0072b2";
inline constexpr std::string_view kSky = "#56b4e9";
inline constexpr std::string_view kRed = "#d55e00";
inline constexpr std::string_view kOrange = "#e69f00";
inline constexpr std::string_view kGreen = "#009e73";
inline constexpr std::string_view kPink = "#cc79a7";
inline constexpr std::string_view kInk = "#1c2430";
inline constexpr std::string_view kGrey = "#76808c";
inline constexpr std::string_view kPale = "#d5dae0";
inline constexpr std::string_view kWash = "#f1f5f9";
}  // namespace colour

// Pale to dark blue from low to high, or, if diverging, blue through white to red.
struct ColourScale {
  double low = 0;
  double high = 1;
  bool diverging = false;

  // From 0 to the largest finite value, or as far on both sides of 0 if diverging.
  static ColourScale covering(std::span<const double> values, bool diverging = false);
  std::string at(double value) const;
  // Black or white, whichever reads better on at(value).
  std::string_view ink_at(double value) const;
};

struct Point {
  double x;
  double y;
};

struct Stroke {
  std::string_view colour = colour::kInk;
  double width = 1;
  bool dashed = false;
};

enum class Anchor { kStart, kMiddle, kEnd };

struct Lettering {
  Anchor anchor = Anchor::kMiddle;
  double size = 12;
  std::string_view colour = colour::kInk;
  double rotation_deg = 0;
};

class Svg {
 public:
  Svg(double width, double height) : width_(width), height_(height) {}

  // Points that are not finite break the line.
  void line(std::span<const Point> points, const Stroke& stroke);
  void line(Point from, Point to, const Stroke& stroke);
  void polygon(std::span<const Point> points, std::string_view fill,
               const Stroke& edge = {.width = 0});
  void rectangle(Point corner, Point opposite, std::string_view fill,
                 const Stroke& edge = {.width = 0});
  void circle(Point centre, double radius, std::string_view fill,
              const Stroke& edge = {.width = 0});
  // Centred vertically on `at`.
  void text(Point at, std::string_view words, const Lettering& lettering = {});
  // Upright if taller than wide, with the scale's ends written beside it.
  void colour_bar(Point corner, Point opposite, const ColourScale& scale, std::string_view low,
                  std::string_view high);

  std::string markup() const;

 private:
  double width_;
  double height_;
  std::string body_;
};

}  // namespace vigil
