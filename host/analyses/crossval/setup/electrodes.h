#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/analyses/crossval/setup/settings.h"
#include "host/core/recording.h"

namespace vigil {

// Indices of the channels that a method uses. "motor" is Henriques's 18 if all are there, or else
// up to 25, as Cruse had, near the line from C3 to C4. What was chosen otherwise goes into
// `warnings`. Throws InputError if there is none.
std::vector<int> choose_electrodes(const Method& method, const v1::CrossvalSpec& spec,
                                   std::span<const Channel> channels,
                                   std::vector<std::string>& warnings);

}  // namespace vigil
