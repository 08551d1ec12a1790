#include "host/stats/rank_tests.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/stats/distributions.h"

namespace vigil {

std::vector<double> mid_ranks(std::span<const double> values) {
  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  std::vector<double> ranks;
  for (const double value : values) {
    const auto [first, end] = std::equal_range(sorted.begin(), sorted.end(), value);
    ranks.push_back(static_cast<double>((first - sorted.begin()) + (end - sorted.begin()) + 1) / 2);
  }
  return ranks;
}

MannWhitney mann_whitney(std::span<const double> first, std::span<const double> second) {
  std::vector<double> all(first.begin(), first.end());
  all.insert(all.end(), second.begin(), second.end());
  const std::vector<double> ranks = mid_ranks(all);
  const auto m = static_cast<double>(first.size());
  const auto n = static_cast<double>(second.size());
  const double u =
      std::accumulate(ranks.begin(), ranks.begin() + std::ssize(first), 0.0) - m * (m + 1) / 2;
  // The ranks' own variance allows for ties.
  double squares = 0;
  for (const double rank : ranks) squares += std::pow(rank - (m + n + 1) / 2, 2);
  const double variance = m * n * squares / ((m + n) * (m + n - 1));
  const double z = variance > 0 ? std::abs(u - m * n / 2) / std::sqrt(variance) : 0;
  return {std::min(u, m * n - u), std::erfc(z / std::numbers::sqrt2)};
}

double fisher_exact_p(int a, int b, int c, int d) {
  const auto chance_of = [&](int corner) {
    return std::exp(log_choose(a + b, corner) + log_choose(c + d, a + c - corner) -
                    log_choose(a + b + c + d, a + c));
  };
  double p = 0;
  for (int corner = 0; corner <= a + c; ++corner) {
    if (chance_of(corner) <= chance_of(a) * (1 + 1e-7)) p += chance_of(corner);
  }
  return std::min(p, 1.0);
}

}  // namespace vigil
