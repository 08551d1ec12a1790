#include "host/numerics/stats/counts.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/numerics/stats/distributions.h"

namespace vigil {
namespace {

int total_of(const std::vector<int>& row) { return std::accumulate(row.begin(), row.end(), 0); }

CountTable transposed_without_empty_rows(const CountTable& counts) {
  CountTable turned(counts.empty() ? 0 : counts[0].size());
  for (const std::vector<int>& row : counts) {
    for (std::size_t c = 0; c < row.size() && total_of(row) > 0; ++c) turned[c].push_back(row[c]);
  }
  return turned;
}

}  // namespace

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

Findings independence_tests(CountTable counts) {
  counts = transposed_without_empty_rows(transposed_without_empty_rows(counts));
  if (counts.size() < 2 || counts[0].size() < 2) return {};
  const CountTable columns = transposed_without_empty_rows(counts);
  Finding found{.test = "chi_squared", .statistic = 0, .effect = "cramers_v"};
  for (const std::vector<int>& row : counts) found.n += total_of(row);
  for (const std::vector<int>& row : counts) {
    for (std::size_t c = 0; c < row.size(); ++c) {
      const double expected = 1.0 * total_of(row) * total_of(columns[c]) / found.n;
      found.statistic += std::pow(row[c] - expected, 2) / expected;
    }
  }
  found.df1 = static_cast<double>((counts.size() - 1) * (columns.size() - 1));
  found.p = chi_squared_upper_tail(found.statistic, found.df1);
  found.effect_size = std::sqrt(found.statistic / found.n /
                                static_cast<double>(std::min(counts.size(), columns.size()) - 1));
  if (found.df1 > 1) return {found};
  return {found,
          {.test = "fisher",
           .n = found.n,
           .p = fisher_exact_p(counts[0][0], counts[0][1], counts[1][0], counts[1][1])}};
}

Findings mcnemar(int only_first, int only_second, int pairs) {
  const int discordant = only_first + only_second;
  const double excess = std::max(std::abs(only_first - only_second) - 1, 0);
  const double statistic = discordant > 0 ? excess * excess / discordant : 0;
  const double tail = binomial_upper_tail(std::max(only_first, only_second), discordant, 0.5);
  return {{.test = "mcnemar",
           .n = pairs,
           .statistic = statistic,
           .df1 = 1,
           .p = chi_squared_upper_tail(statistic, 1)},
          {.test = "mcnemar_exact", .n = pairs, .p = std::min(1.0, 2 * tail)}};
}

}  // namespace vigil
