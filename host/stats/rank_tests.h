// Tests on ranks and on counts.
#pragma once

#include <span>
#include <vector>

namespace vigil {

// From 1; equal values share their mean rank.
std::vector<double> mid_ranks(std::span<const double> values);

struct MannWhitney {
  double u;  // the smaller of the two
  double p;  // two-sided, from the normal approximation with ties and no continuity correction
};

MannWhitney mann_whitney(std::span<const double> first, std::span<const double> second);

// Two-sided, for the table {{a, b}, {c, d}}: the chance of a table no likelier than this one.
double fisher_exact_p(int a, int b, int c, int d);

}  // namespace vigil
