// Small simulated problems of the projections, for the GPU's self-check and the tests.
#pragma once

#include "kernels/checks.h"
#include "kernels/projections/projections.h"

namespace vigil {

// Says how two back ends' answers differ, or returns nothing if they have the same bits.
std::string compare_projections(Backend& tried, Backend& trusted, int items, int columns,
                                int labellings);

}  // namespace vigil
