// Small simulated problems of kernels/language.h, for comparing back ends. Each function says how
// two back ends' answers differ, or returns nothing if they agree.
#pragma once

#include <string>

#include "kernels/backend.h"

namespace vigil {

std::string compare_phases(Backend& tried, Backend& trusted, int channels, int epochs, int samples);
std::string compare_clusterings(Backend& tried, Backend& trusted, int samples, int channels,
                                int states);
std::string compare_searches(Backend& tried, Backend& trusted, int participants, int features,
                             int classes, int draws);

}  // namespace vigil
