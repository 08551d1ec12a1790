// Tests on tables of counts.
#pragma once

#include <vector>

#include "host/numerics/stats/finding.h"

namespace vigil {

using CountTable = std::vector<std::vector<int>>;

// Two-sided, for the table {{a, b}, {c, d}}: the chance of a table no likelier than this one.
double fisher_exact_p(int a, int b, int c, int d);

// Pearson's chi-squared without a continuity correction, and Fisher's test if the table is 2 x 2.
// Empty rows and columns do not count.
Findings independence_tests(CountTable counts);

// McNemar's test with a continuity correction, and its exact form, from the two discordant counts.
Findings mcnemar(int only_first, int only_second, int pairs);

}  // namespace vigil
