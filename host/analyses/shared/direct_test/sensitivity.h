// What the direct test could have found in this recording.
#pragma once

#include "host/analyses/shared/direct_test/tester.h"

namespace vigil::direct {

// The controls cost a weak response about one time in twenty, which leaves 80%.
inline constexpr double kWantedPower = 0.85;

// The smallest drop of mu and beta power, as a fraction, that the test finds kWantedPower of the
// time when it is planted in one class under shuffled labels. The drop is in the local_filter() of
// one of `channels`, and spreads over the scalp as that signal does. NaN if no drop would do.
double detectable_change(const Source& source, std::span<const FeatureSet> sets,
                         const Statistic& statistic, const Tester& tester, const Hands& hands,
                         const std::vector<int>& channels);

}  // namespace vigil::direct
