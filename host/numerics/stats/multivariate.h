// Several measurements of each participant.
#pragma once

#include "host/numerics/stats/samples.h"

namespace vigil {

// In both, each measure has a value of every participant, and `group_of` numbers the participants'
// groups from 0, with none empty.

// Whether the groups differ, by Wilks's lambda and by Pillai's trace.
Findings manova(Groups measures, std::span<const int> group_of);

// The measures are conditions within participants. Sums of squares are of type III, and p_adjusted
// has the Greenhouse-Geisser correction. With one group, only the conditions are tested.
Findings repeated_measures_anova(Groups conditions, std::span<const int> group_of);

}  // namespace vigil
