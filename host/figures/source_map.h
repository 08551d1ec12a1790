// Sources seen through the head from the left, from behind and from above.
#pragma once

#include <span>
#include <string>

#include "host/figures/svg.h"

namespace vigil {

// `positions_mm` is [source][x, y, z]. Each point shows the largest value along its line of sight.
std::string draw_source_map(std::span<const double> positions_mm, std::span<const double> values,
                            const ColourScale& scale, const std::string& title);

// From the least to the largest value.
ColourScale range_of(std::span<const double> values);

struct Extent {
  double low;
  double high;

  double middle() const { return (low + high) / 2; }
  double length() const { return high - low; }
};

// Of the finite coordinates along one axis.
Extent extent_of(std::span<const double> positions_mm, int axis);

}  // namespace vigil
