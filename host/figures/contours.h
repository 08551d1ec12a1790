// Smooth filled contours of values that are known at scattered sites.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/figures/svg.h"

namespace vigil {

struct Site {
  Point at;
  double value;
};

// A thin-plate spline through the sites, on a grid that covers the unit circle. It never leaves the
// range of the sites' values.
class Surface {
 public:
  // The surface exists only where `inside` is positive, which it must not be outside that circle.
  Surface(std::span<const Site> sites, const std::function<double(Point)>& inside);

  // The outlines of where the surface is above `level`, as rings with a NaN point after each. Holes
  // run the other way round.
  std::vector<Point> above(double level) const;

 private:
  Point crossing(int edge, double level) const;

  std::vector<double> values_;  // [row][column]
  std::vector<double> inside_;
};

}  // namespace vigil
