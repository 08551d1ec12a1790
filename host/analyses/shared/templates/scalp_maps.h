// Scalp maps: finding them by k-means, comparing them, and putting them in order.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/core/plan.h"
#include "host/trials/screened_epochs.h"

namespace vigil {

// Over the channels, with no mean and unit length. Its sign means nothing.
using ScalpMap = std::vector<double>;
using ScalpMaps = std::vector<ScalpMap>;

ScalpMap centred_unit_map(ScalpMap values);
// Of two such maps, with its sign.
double spatial_correlation(const ScalpMap& a, const ScalpMap& b);

// Appends [peak][channel]: the samples at which global field power has a maximum within an epoch,
// on the average reference.
void add_field_power_peaks(const Epochs& epochs, std::vector<float>& peaks);

struct MapFit {
  ScalpMaps maps;
  double explained_variance = 0;
  double cross_validation = 0;  // Pascual-Marqui's criterion, over the variance
};

// The best of `restarts`. There must be more samples than states.
MapFit fit_maps(std::span<const float> samples, int channels, int states, int restarts,
                std::uint64_t seed, Backend& backend, const Advance& advance);

// In the order, and with the signs, in which they are most like `patterns`.
ScalpMaps matched_to(const ScalpMaps& maps, const ScalpMaps& patterns);

// Gui et al.'s A to D as gradients over the head; none if a position is unknown. C and D have the
// signs in which their mean runs from left to right.
ScalpMaps canonical_patterns(std::span<const Channel> channels);

}  // namespace vigil
