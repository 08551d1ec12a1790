#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "host/core/recording.h"

namespace vigil {

// Where the 10-05 system puts an electrode on a sphere centred on the origin, with Cz at the top
// and the nasion and the preauricular points on the equator. Takes any spelling of the name.
std::optional<Position> standard_position(std::string_view name);

// The 10-05 system's own spelling of a name that differs from it only in case.
std::optional<std::string> standard_spelling(std::string_view name);

// The radius of that sphere: an adult head.
constexpr double kHeadRadiusM = 0.095;

// In radians, seen from the origin.
double angle_between(const Position& a, const Position& b);

}  // namespace vigil
