#include "host/numerics/stats/anova.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/text.h"
#include "host/numerics/stats/distributions.h"
#include "host/numerics/stats/significance.h"

namespace vigil {
namespace {

double within_squares(Groups groups) {
  double squares = 0;
  for (const Sample& group : groups) {
    if (group.size() > 1) squares += variance_of(group.values) * (group.size() - 1);
  }
  return squares;
}

bool varies(const Sample& group) { return variance_of(group.values) > 0; }

// The test of a weighted sum of means, with Satterthwaite's degrees of freedom.
Finding welch_contrast(Finding found, Groups groups, const std::vector<double>& weights) {
  double variance = 0;
  double instability = 0;
  found.estimate = 0;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (weights[g] == 0) continue;
    const double part = weights[g] * weights[g] * variance_of(groups[g].values) / groups[g].size();
    found.n += static_cast<int>(groups[g].values.size());
    found.estimate += weights[g] * mean_of(groups[g].values);
    variance += part;
    instability += part * part / (groups[g].size() - 1);
  }
  found.standard_error = std::sqrt(variance);
  return with_t_test(std::move(found), variance * variance / instability);
}

}  // namespace

Finding one_way_anova(Groups groups) {
  const std::vector<double> all = pooled_values(groups);
  Finding found{.test = "anova", .n = static_cast<int>(all.size()), .effect = "eta_squared"};
  const double mean = mean_of(all);
  double between = 0;
  for (const Sample& group : groups) {
    between += group.size() * std::pow(mean_of(group.values) - mean, 2);
  }
  const double within = within_squares(groups);
  // Distances from the median of two values are equal but for rounding.
  if (!(within > 1e-24 * (between + mean * mean))) return found;
  found.df1 = static_cast<double>(groups.size() - 1);
  found.df2 = static_cast<double>(all.size() - groups.size());
  found.statistic = between / found.df1 / (within / found.df2);
  found.p = f_upper_tail(found.statistic, found.df1, found.df2);
  found.effect_size = between / (between + within);
  return found;
}

Findings bonferroni_t_tests(Groups groups) {
  const auto df = static_cast<double>(pooled_values(groups).size() - groups.size());
  const double variance = within_squares(groups) / df;
  Findings pairs;
  for (auto a = groups.begin(); a != groups.end(); ++a) {
    for (auto b = a + 1; b != groups.end(); ++b) {
      const double difference = mean_of(a->values) - mean_of(b->values);
      pairs.push_back(
          with_t_test({.test = "bonferroni_t",
                       .term = a->name + " - " + b->name,
                       .n = static_cast<int>(a->size() + b->size()),
                       .estimate = difference,
                       .standard_error = std::sqrt(variance / a->size() + variance / b->size()),
                       .effect = "cohens_d",
                       .effect_size = difference / std::sqrt(variance)},
                      df));
    }
  }
  for (Finding& pair : pairs) {
    pair.p_adjusted = std::min(pair.p * static_cast<double>(pairs.size()), 1.0);
  }
  return pairs;
}

Finding levene(Groups groups) {
  std::vector<Sample> distances(groups.begin(), groups.end());
  for (Sample& group : distances) {
    const double median = quantile(group.values, 0.5);
    for (double& value : group.values) value = std::abs(value - median);
  }
  const Finding anova = one_way_anova(distances);
  return {.test = "levene",
          .n = anova.n,
          .statistic = anova.statistic,
          .df1 = anova.df1,
          .df2 = anova.df2,
          .p = anova.p};
}

Finding welch_anova(Groups groups) {
  Finding found{.test = "welch_anova",
                .n = static_cast<int>(pooled_values(groups).size()),
                .effect = "omega_squared"};
  if (const auto flat = std::ranges::find_if_not(groups, varies); flat != groups.end()) {
    found.caveat =
        "Welch's ANOVA needs two different values in each group, which " + flat->name + " lacks.";
    return found;
  }
  const auto weight_of = [](const Sample& group) {
    return group.size() / variance_of(group.values);
  };
  double total = 0;
  double mean = 0;
  for (const Sample& group : groups) total += weight_of(group);
  for (const Sample& group : groups) mean += weight_of(group) / total * mean_of(group.values);
  const auto k = static_cast<double>(groups.size());
  double between = 0;
  double lambda = 0;
  for (const Sample& group : groups) {
    between += weight_of(group) * std::pow(mean_of(group.values) - mean, 2);
    lambda += std::pow(1 - weight_of(group) / total, 2) / (group.size() - 1) / (k * k - 1);
  }
  found.df1 = k - 1;
  found.df2 = 1 / (3 * lambda);
  found.statistic = between / found.df1 / (1 + 2 * (k - 2) * lambda);
  found.p = f_upper_tail(found.statistic, found.df1, found.df2);
  found.effect_size = std::max(
      0.0, (found.statistic - 1) * found.df1 / (found.statistic * found.df1 + found.df2 + 1));
  return found;
}

Findings games_howell(Groups groups) {
  Findings pairs;
  for (std::size_t a = 0; a < groups.size(); ++a) {
    for (std::size_t b = a + 1; b < groups.size(); ++b) {
      std::vector<double> weights(groups.size());
      weights[a] = 1;
      weights[b] = -1;
      Finding& pair = pairs.emplace_back(welch_contrast(
          {"games_howell", groups[a].name + " - " + groups[b].name}, groups, weights));
      pair.p_adjusted = studentized_range_upper_tail(std::numbers::sqrt2 * std::abs(pair.statistic),
                                                     static_cast<int>(groups.size()), pair.df1);
    }
  }
  return pairs;
}

Findings planned_contrasts(Groups groups) {
  Findings contrasts;
  for (std::size_t first = 0; first + 1 < groups.size(); ++first) {
    std::vector<double> weights(groups.size());
    std::vector<std::string> later;
    for (std::size_t g = first + 1; g < groups.size(); ++g) {
      weights[g] = -1 / static_cast<double>(groups.size() - first - 1);
      later.push_back(groups[g].name);
    }
    weights[first] = 1;
    const std::string rest = later.size() > 1 ? "mean(" + join(later) + ")" : later[0];
    contrasts.push_back(
        welch_contrast({"planned_contrast", groups[first].name + " - " + rest}, groups, weights));
  }
  return contrasts;
}

}  // namespace vigil
