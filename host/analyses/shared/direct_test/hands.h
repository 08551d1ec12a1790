// The channels over the hand areas of the motor cortex.
#pragma once

#include <array>
#include <optional>

#include "host/analyses/shared/direct_test/layout.h"

namespace vigil::direct {

// Indices into the montage, for the left and the right side of the head. None where positions are
// unknown, or no good channel lies near.
using Hands = std::array<std::optional<int>, 2>;

Hands find_hands(const Person& person, const Layout& layout);

// Weights over the montage: the channel less the mean of its four nearest (Hjorth's Laplacian), or
// of all the others if positions are unknown.
std::vector<double> local_filter(const Montage& montage, const Run& run, int channel);

}  // namespace vigil::direct
