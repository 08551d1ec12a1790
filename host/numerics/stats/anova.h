// Comparing the means of two or more independent groups. A difference is the first less the second.
#pragma once

#include "host/numerics/stats/samples.h"

namespace vigil {

Finding one_way_anova(Groups groups);
// Every pair, with the variance pooled over all groups.
Findings bonferroni_t_tests(Groups groups);
// About the medians.
Finding levene(Groups groups);

// These allow unequal variances, and need each group to vary.
Finding welch_anova(Groups groups);
Findings games_howell(Groups groups);
// Each group against the mean of the later groups' means.
Findings planned_contrasts(Groups groups);

}  // namespace vigil
