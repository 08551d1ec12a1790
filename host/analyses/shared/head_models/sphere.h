// The built-in head: concentric shells of brain, fluid, skull and scalp.
#pragma once

#include <span>

#include "host/analyses/shared/head_models/lead_field.h"

namespace vigil {

// Free sources on a grid through the upper half of the brain, with outward normals. Gains are in
// V / (A m). Each electrode needs a position, of which only the direction counts.
LeadField sphere_lead_field(std::span<const Channel> electrodes, double spacing_mm);

}  // namespace vigil
