#include "host/numerics/stats/regression.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "host/core/vectors.h"
#include "host/numerics/stats/distributions.h"
#include "host/numerics/stats/rank_tests.h"

namespace vigil {
namespace {

// Below this share of its variance left, a variable is taken to be determined by the others.
constexpr double kLeastOwnVariance = 1e-12;

double inner(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// The centred predictors, made orthogonal one after another by Gram and Schmidt's method.
class OrthogonalBasis {
 public:
  explicit OrthogonalBasis(Groups predictors) {
    for (int index = 0; index < std::ssize(predictors); ++index) {
      Split part = split(predictors[index].values);
      if (part.is_determined()) continue;
      kept_.push_back(index);
      axes_.push_back(std::move(part));
    }
  }

  // values = mean + the sum of loadings[a] x axis a + residuals
  struct Split {
    std::vector<double> residuals;
    std::vector<double> loadings;
    double total_squares = 0;
    double squares = 0;  // of the residuals

    bool is_determined() const { return !(squares > kLeastOwnVariance * total_squares); }
  };

  Split split(std::span<const double> values) const {
    Split part{{values.begin(), values.end()}};
    const double mean = mean_of(values);
    for (double& value : part.residuals) value -= mean;
    part.total_squares = inner(part.residuals, part.residuals);
    for (const Split& axis : axes_) {
      const double loading = inner(part.residuals, axis.residuals) / axis.squares;
      for (std::size_t i = 0; i < values.size(); ++i)
        part.residuals[i] -= loading * axis.residuals[i];
      part.loadings.push_back(loading);
    }
    part.squares = inner(part.residuals, part.residuals);
    return part;
  }

  // The sum of weights[k] x the coefficient of kept predictor k, and its variance over the noise's.
  std::pair<double, double> combine(std::vector<double> weights, const Split& outcome) const {
    double variance = 0;
    for (std::size_t k = 0; k < axes_.size(); ++k) {
      weights[k] -= inner(axes_[k].loadings, weights);
      variance += weights[k] * weights[k] / axes_[k].squares;
    }
    return {inner(weights, outcome.loadings), variance};
  }

  const std::vector<int>& kept() const { return kept_; }

 private:
  std::vector<int> kept_;
  std::vector<Split> axes_;
};

// [chosen]: each one's p in their joint model; 1 where there is none.
std::vector<double> coefficient_ps(std::span<const double> outcome, Groups predictors,
                                   const std::vector<int>& chosen) {
  const Findings found = linear_regression(outcome, picked(predictors, chosen));
  std::vector<double> p(chosen.size(), 1);
  for (std::size_t i = 2; i < found.size(); ++i) p[i - 2] = std::fmin(found[i].p, 1);
  return p;
}

// The p of the best predictor that is not yet chosen, and its index.
std::pair<double, int> best_candidate(std::span<const double> outcome, Groups predictors,
                                      std::vector<int> chosen) {
  std::pair<double, int> best{1, -1};
  for (int index = 0; index < std::ssize(predictors); ++index) {
    if (index_of(chosen, index) >= 0) continue;
    chosen.push_back(index);
    best = std::min(best, {coefficient_ps(outcome, predictors, chosen).back(), index});
    chosen.pop_back();
  }
  return best;
}

}  // namespace

std::vector<int> independent_predictors(Groups predictors) {
  return OrthogonalBasis(predictors).kept();
}

Finding correlation(const Sample& x, const Sample& y, Groups controls) {
  const OrthogonalBasis basis(controls);
  const auto a = basis.split(x.values);
  const auto b = basis.split(y.values);
  const double df = x.size() - 2 - static_cast<double>(basis.kept().size());
  Finding found{controls.empty() ? "pearson" : "partial_pearson", y.name,
                static_cast<int>(x.values.size())};
  if (df < 1 || a.is_determined() || b.is_determined()) return found;
  const double r =
      std::clamp(inner(a.residuals, b.residuals) / std::sqrt(a.squares * b.squares), -1.0, 1.0);
  found.estimate = r;
  found.statistic = r * std::sqrt(df / (1 - r * r));
  found.df1 = df;
  found.p = 2 * student_upper_tail(std::abs(found.statistic), df);
  if (df < 2) return found;
  const double reach = normal_quantile(0.975) / std::sqrt(df - 1);
  found.low = std::tanh(std::atanh(r) - reach);
  found.high = std::tanh(std::atanh(r) + reach);
  return found;
}

Finding spearman(const Sample& x, const Sample& y) {
  Finding found = correlation({x.name, mid_ranks(x.values)}, {y.name, mid_ranks(y.values)});
  found.test = "spearman";
  found.low = found.high = kNoValue;
  return found;
}

Finding redundant_term(std::string test, const std::string& term, int n) {
  return {
      .test = std::move(test),
      .term = term,
      .n = n,
      .caveat =
          term +
          " was left out of a regression: it is constant, or the other predictors determine it."};
}

Findings linear_regression(std::span<const double> outcome, Groups predictors) {
  const OrthogonalBasis basis(predictors);
  const auto fit = basis.split(outcome);
  const int n = static_cast<int>(outcome.size());
  const auto used = static_cast<double>(basis.kept().size());
  const double df = n - 1 - used;
  Finding model{.test = "linear_regression",
                .term = "model",
                .n = n,
                .df1 = used,
                .df2 = df,
                .effect = "r_squared"};
  if (df < 1 || fit.is_determined()) {
    model.caveat = "A linear regression fits exactly, so it has no p-values. Use fewer predictors.";
    return {model};
  }
  const double noise = fit.squares / df;
  model.statistic = (fit.total_squares - fit.squares) / used / noise;
  model.p = f_upper_tail(model.statistic, used, df);
  model.effect_size = 1 - fit.squares / fit.total_squares;
  const auto coefficient = [&](const std::string& term, double estimate, double variance) {
    return with_t_test({model.test, term, n, estimate, std::sqrt(noise * variance)}, df);
  };
  std::vector<double> means;
  for (const int index : basis.kept()) means.push_back(mean_of(predictors[index].values));
  const auto [at_means, uncertainty] = basis.combine(means, fit);
  Findings found{model,
                 coefficient("intercept", mean_of(outcome) - at_means, 1.0 / n + uncertainty)};
  for (int index = 0; index < std::ssize(predictors); ++index) {
    std::vector<double> alone;
    for (const int kept : basis.kept()) alone.push_back(kept == index ? 1 : 0);
    const auto [estimate, variance] = basis.combine(alone, fit);
    const std::string& name = predictors[index].name;
    found.push_back(variance > 0 ? coefficient(name, estimate, variance)
                                 : redundant_term(model.test, name, n));
  }
  return found;
}

Findings stepwise_regression(std::span<const double> outcome, Groups predictors) {
  constexpr double kEnterP = 0.05;
  constexpr double kLeaveP = 0.10;
  std::vector<int> chosen;
  double next_p = 1;
  // Bounded, in case predictors take turns to enter and leave.
  for (std::size_t step = 0; step < 2 * predictors.size(); ++step) {
    int next = -1;
    std::tie(next_p, next) = best_candidate(outcome, predictors, chosen);
    if (next_p > kEnterP) break;
    chosen.push_back(next);
    for (auto p = coefficient_ps(outcome, predictors, chosen); std::ranges::max(p) > kLeaveP;
         p = coefficient_ps(outcome, predictors, chosen)) {
      chosen.erase(chosen.begin() + index_of_largest(p));
      if (chosen.empty()) break;
    }
  }
  Findings found{
      {.term = "no predictor enters", .n = static_cast<int>(outcome.size()), .p = next_p}};
  if (!chosen.empty()) {
    found = linear_regression(outcome, picked(predictors, chosen));
    found[0].caveat =
        "A stepwise regression chose its predictors by their p, which is so too small.";
  }
  for (Finding& finding : found) finding.test = "stepwise_regression";
  return found;
}

}  // namespace vigil
