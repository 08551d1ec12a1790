#include "host/numerics/stats/rank_tests.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "host/numerics/stats/distributions.h"

namespace vigil {
namespace {

constexpr int kFewestForApproximation = 50;

bool has_ties(const std::vector<double>& values) {
  return std::set(values.begin(), values.end()).size() < values.size();
}

// Each group's mean rank among all values. The ranks' own variance allows for ties.
struct RankSummary {
  explicit RankSummary(Groups groups) {
    const std::vector<double> ranks = mid_ranks(pooled_values(groups));
    std::span<const double> rest = ranks;
    for (const Sample& group : groups) {
      const auto own = rest.first(group.values.size());
      sums.push_back(std::accumulate(own.begin(), own.end(), 0.0));
      means.push_back(sums.back() / group.size());
      rest = rest.subspan(own.size());
    }
    n = static_cast<double>(ranks.size());
    variance = variance_of(ranks);
  }

  std::vector<double> sums;
  std::vector<double> means;
  double n;
  double variance;
};

// `ways[s]` counts the outcomes with statistic s, and is symmetric.
double exact_two_sided_p(const std::vector<double>& ways, double statistic) {
  const double nearer = std::min(statistic, static_cast<double>(ways.size() - 1) - statistic);
  const double tail = std::accumulate(ways.begin(), ways.begin() + std::lround(nearer) + 1, 0.0);
  return std::min(1.0, 2 * tail / std::accumulate(ways.begin(), ways.end(), 0.0));
}

double approximate_p(double distance, double variance, double continuity) {
  if (!(variance > 0)) return 1;
  return 2 *
         normal_upper_tail(std::max(std::abs(distance) - continuity, 0.0) / std::sqrt(variance));
}

// Of choosing m among m + n ranks, by U.
std::vector<double> rank_sum_ways(int m, int n) {
  std::vector<std::vector<double>> ways(m + 1, std::vector<double>(m * n + 1));
  for (auto& row : ways) row[0] = 1;
  for (int others = 1; others <= n; ++others) {
    for (int chosen = 1; chosen <= m; ++chosen) {
      for (int u = others; u <= m * n; ++u) ways[chosen][u] += ways[chosen - 1][u - others];
    }
  }
  return ways[m];
}

std::vector<double> signed_rank_ways(int n) {
  std::vector<double> ways(n * (n + 1) / 2 + 1);
  ways[0] = 1;
  for (int rank = 1; rank <= n; ++rank) {
    for (auto sum = std::ssize(ways) - 1; sum >= rank; --sum) ways[sum] += ways[sum - rank];
  }
  return ways;
}

struct RankSum {
  double u;
  double pairs;
  double variance;
};

RankSum rank_sum_of(const Sample& first, const Sample& second) {
  const RankSummary ranks(std::vector{first, second});
  const double pairs = first.size() * second.size();
  return {ranks.sums[0] - first.size() * (first.size() + 1) / 2, pairs,
          pairs * ranks.variance / ranks.n};
}

}  // namespace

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
  const auto [u, pairs, variance] =
      rank_sum_of({"", {first.begin(), first.end()}}, {"", {second.begin(), second.end()}});
  return {std::min(u, pairs - u), approximate_p(u - pairs / 2, variance, 0)};
}

Finding rank_sum_test(const Sample& first, const Sample& second) {
  const auto [u, pairs, variance] = rank_sum_of(first, second);
  const int m = static_cast<int>(first.values.size());
  const int n = static_cast<int>(second.values.size());
  const bool exact = std::max(m, n) < kFewestForApproximation &&
                     !has_ties(pooled_values(std::vector{first, second}));
  return {.test = "mann_whitney",
          .term = first.name + " - " + second.name,
          .n = m + n,
          .statistic = u,
          .p = exact ? exact_two_sided_p(rank_sum_ways(m, n), u)
                     : approximate_p(u - pairs / 2, variance, 0.5),
          .effect = "rank_biserial",
          .effect_size = 2 * u / pairs - 1};
}

Finding signed_rank_test(const Sample& differences) {
  std::vector<double> kept = differences.values;
  const bool had_zeros = std::erase(kept, 0.0) > 0;
  std::vector<double> sizes = kept;
  for (double& size : sizes) size = std::abs(size);
  const std::vector<double> ranks = mid_ranks(sizes);
  const int n = static_cast<int>(kept.size());
  double positive = 0;
  double variance = 0;
  for (int i = 0; i < n; ++i) {
    positive += kept[i] > 0 ? ranks[i] : 0;
    variance += ranks[i] * ranks[i] / 4;
  }
  const double total = n * (n + 1.0) / 2;
  const bool exact = n < kFewestForApproximation && !had_zeros && !has_ties(sizes);
  return {.test = "wilcoxon",
          .term = differences.name,
          .n = static_cast<int>(differences.values.size()),
          .statistic = positive,
          .p = exact ? exact_two_sided_p(signed_rank_ways(n), positive)
                     : approximate_p(positive - total / 2, variance, 0.5),
          .effect = "rank_biserial",
          .effect_size = 2 * positive / total - 1};
}

Finding kruskal_wallis(Groups groups) {
  const RankSummary ranks(groups);
  const auto k = static_cast<double>(groups.size());
  Finding found{.test = "kruskal_wallis",
                .n = static_cast<int>(ranks.n),
                .df1 = k - 1,
                .effect = "eta_squared_h"};
  if (!(ranks.variance > 0)) {
    found.caveat = "All values are equal, so the groups cannot be ranked.";
    return found;
  }
  found.statistic = 0;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    found.statistic +=
        groups[g].size() * std::pow(ranks.means[g] - (ranks.n + 1) / 2, 2) / ranks.variance;
  }
  found.p = chi_squared_upper_tail(found.statistic, found.df1);
  if (ranks.n > k) found.effect_size = (found.statistic - k + 1) / (ranks.n - k);
  return found;
}

Findings dunn_tests(Groups groups) {
  const RankSummary ranks(groups);
  Findings pairs;
  for (std::size_t a = 0; a < groups.size(); ++a) {
    for (std::size_t b = a + 1; b < groups.size(); ++b) {
      const double difference = ranks.means[a] - ranks.means[b];
      const double z =
          difference / std::sqrt(ranks.variance * (1 / groups[a].size() + 1 / groups[b].size()));
      pairs.push_back({.test = "dunn",
                       .term = groups[a].name + " - " + groups[b].name,
                       .n = static_cast<int>(groups[a].size() + groups[b].size()),
                       .estimate = difference,
                       .statistic = z,
                       .p = 2 * normal_upper_tail(std::abs(z))});
    }
  }
  adjust_by_holm(pairs);
  return pairs;
}

Finding friedman(Groups conditions) {
  const std::size_t n = conditions[0].values.size();
  const auto k = static_cast<double>(conditions.size());
  std::vector<double> sums(conditions.size());
  double spread = 0;
  for (std::size_t i = 0; i < n; ++i) {
    std::vector<double> own;
    for (const Sample& condition : conditions) own.push_back(condition.values[i]);
    const std::vector<double> ranks = mid_ranks(own);
    for (std::size_t c = 0; c < ranks.size(); ++c) sums[c] += ranks[c] - (k + 1) / 2;
    spread += variance_of(ranks);
  }
  const double statistic = std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0) / spread;
  return {.test = "friedman",
          .n = static_cast<int>(n),
          .statistic = statistic,
          .df1 = k - 1,
          .p = chi_squared_upper_tail(statistic, k - 1),
          .effect = "kendalls_w",
          .effect_size = statistic / (static_cast<double>(n) * (k - 1))};
}

}  // namespace vigil
