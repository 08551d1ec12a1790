// Tests on ranks. All allow for ties.
#pragma once

#include <span>
#include <vector>

#include "host/numerics/stats/samples.h"

namespace vigil {

// From 1; equal values share their mean rank.
std::vector<double> mid_ranks(std::span<const double> values);

struct MannWhitney {
  double u;  // the smaller of the two
  double p;  // two-sided, from the normal approximation with ties and no continuity correction
};

// As Cruse et al. give it.
MannWhitney mann_whitney(std::span<const double> first, std::span<const double> second);

// As in R, these two are exact below 50 values without ties, and otherwise use the normal
// approximation with a continuity correction. The statistic is the first sample's U, and the sum of
// the positive differences' ranks.
Finding rank_sum_test(const Sample& first, const Sample& second);
Finding signed_rank_test(const Sample& differences);

Finding kruskal_wallis(Groups groups);
// Every pair, with Holm's adjustment.
Findings dunn_tests(Groups groups);

// Each condition has a value of every participant, in one order.
Finding friedman(Groups conditions);

}  // namespace vigil
