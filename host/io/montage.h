#pragma once

#include <optional>
#include <string_view>

#include "host/core/recording.h"

namespace vigil {

// Where the 10-05 system puts an electrode on a sphere centred on the origin, with Cz at the top
// and the nasion and the preauricular points on the equator. Takes any spelling of the name.
std::optional<Position> standard_position(std::string_view name);

}  // namespace vigil
