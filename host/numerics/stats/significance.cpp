#include "host/numerics/stats/significance.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/numerics/stats/distributions.h"
#include "host/numerics/stats/finding.h"

namespace vigil {
namespace {

constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

}  // namespace

double permutation_p(double observed, std::span<const double> relabeled) {
  const auto as_large = std::ranges::count_if(relabeled, [&](double x) { return x >= observed; });
  return static_cast<double>(as_large + 1) / static_cast<double>(relabeled.size() + 1);
}

double permutation_threshold(std::vector<double> relabeled, double alpha) {
  const auto labellings = static_cast<double>(relabeled.size() + 1);
  std::size_t significant_ranks = 0;
  while (significant_ranks < relabeled.size() &&
         static_cast<double>(significant_ranks + 1) / labellings <= alpha) {
    ++significant_ranks;
  }
  if (significant_ranks == 0) return kUndefined;
  std::ranges::sort(relabeled, std::greater());
  return relabeled[significant_ranks - 1];
}

double paired_t_upper_p(std::span<const double> differences) {
  const auto n = static_cast<double>(differences.size());
  const double mean = std::accumulate(differences.begin(), differences.end(), 0.0) / n;
  double squares = 0;
  for (const double difference : differences) squares += (difference - mean) * (difference - mean);
  if (squares == 0) return mean > 0 ? 0 : 1;
  return student_upper_tail(mean / std::sqrt(squares / (n - 1) / n), n - 1);
}

int binomial_critical_count(int trials, double alpha) {
  int count = trials / 2;
  while (binomial_upper_tail(count, trials, 0.5) > alpha) ++count;
  return count;
}

double runs_test_lower_p(int runs, int first, int second) {
  const double log_orders = log_choose(first + second, first);
  const auto share = [&](int first_runs, int second_runs) {
    return std::exp(log_choose(first - 1, first_runs - 1) +
                    log_choose(second - 1, second_runs - 1) - log_orders);
  };
  double p = 0;
  for (int r = 2; r <= runs; ++r) p += share(r / 2, r - r / 2) + share(r - r / 2, r / 2);
  return std::min(p, 1.0);
}

std::vector<double> benjamini_hochberg(std::span<const double> p) {
  std::vector<std::size_t> order(p.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return p[i]; });
  std::vector<double> adjusted(p.size());
  double least = 1;
  for (std::size_t rank = p.size(); rank > 0; --rank) {
    least = std::min(
        least, p[order[rank - 1]] * static_cast<double>(p.size()) / static_cast<double>(rank));
    adjusted[order[rank - 1]] = least;
  }
  return adjusted;
}

std::vector<double> holm(std::span<const double> p) {
  Findings tests;
  for (const double each : p) tests.push_back({.p = each});
  adjust_by_holm(tests);
  std::vector<double> adjusted;
  for (const Finding& test : tests) adjusted.push_back(test.p_adjusted);
  return adjusted;
}

double combined_p(std::span<const double> p) {
  double statistic = 0;
  for (const double each : p) statistic -= 2 * std::log(each);
  return chi_squared_upper_tail(statistic, 2 * static_cast<double>(p.size()));
}

double quantile(std::vector<double> values, double share) {
  if (values.empty()) return kUndefined;
  std::ranges::sort(values);
  const double position = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  const std::size_t above = std::min(below + 1, values.size() - 1);
  return std::lerp(values[below], values[above], position - static_cast<double>(below));
}

}  // namespace vigil
