#include "host/numerics/stats/samples.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/core/vectors.h"
#include "host/numerics/stats/distributions.h"
#include "host/numerics/stats/significance.h"

namespace vigil {
namespace {

// The constant comes first.
double polynomial(std::initializer_list<double> coefficients, double x) {
  double sum = 0;
  for (auto c = std::rbegin(coefficients); c != std::rend(coefficients); ++c) sum = sum * x + *c;
  return sum;
}

// The weights of the largest order statistic, the next, and so on to the middle.
std::vector<double> shapiro_weights(int n) {
  if (n == 3) return {std::sqrt(0.5)};
  std::vector<double> weights(n / 2);
  double squares = 0;
  for (int i = 0; i < n / 2; ++i) {
    weights[i] = -normal_quantile((i + 0.625) / (n + 0.25));
    squares += 2 * weights[i] * weights[i];
  }
  const double u = 1 / std::sqrt(n);
  const double corrections[] = {
      polynomial({0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056}, u),
      polynomial({0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633}, u)};
  const int corrected = n > 5 ? 2 : 1;
  double other_squares = squares;
  double left_over = 1;
  for (int i = 0; i < corrected; ++i) {
    other_squares -= 2 * weights[i] * weights[i];
    weights[i] = weights[i] / std::sqrt(squares) + corrections[i];
    left_over -= 2 * weights[i] * weights[i];
  }
  for (int i = corrected; i < n / 2; ++i) weights[i] *= std::sqrt(left_over / other_squares);
  return weights;
}

double shapiro_p(double w, int n) {
  if (n == 3) return std::max(0.0, 6 / std::numbers::pi * std::asin(std::sqrt(w)) - 2);
  if (n > 11) {
    const double x = std::log(n);
    return normal_upper_tail(
        (std::log1p(-w) - polynomial({-1.5861, -0.31082, -0.083751, 0.0038915}, x)) /
        std::exp(polynomial({-0.4803, -0.082676, 0.0030302}, x)));
  }
  const double room = 0.459 * n - 2.273 - std::log1p(-w);
  if (room <= 0) return 0;
  return normal_upper_tail(
      (-std::log(room) - polynomial({0.544, -0.39978, 0.025054, -0.0006714}, n)) /
      std::exp(polynomial({1.3822, -0.77857, 0.062767, -0.0020322}, n)));
}

}  // namespace

double mean_of(std::span<const double> values) {
  if (values.empty()) return kNoValue;
  // About the first value, so that equal values have exactly that mean and no variance.
  double sum = 0;
  for (const double value : values) sum += value - values[0];
  return values[0] + sum / static_cast<double>(values.size());
}

double variance_of(std::span<const double> values) {
  if (values.size() < 2) return kNoValue;
  const double mean = mean_of(values);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return squares / static_cast<double>(values.size() - 1);
}

std::vector<double> pooled_values(Groups groups) {
  std::vector<double> all;
  for (const Sample& group : groups) append(all, group.values);
  return all;
}

std::vector<double> iqr_outliers(const std::vector<double>& values) {
  const double lower = quantile(values, 0.25);
  const double upper = quantile(values, 0.75);
  const double reach = 1.5 * (upper - lower);
  std::vector<double> outliers = values;
  std::erase_if(outliers, [&](double x) { return x >= lower - reach && x <= upper + reach; });
  return outliers;
}

Finding paired_t_test(const Sample& differences) {
  const double mean = mean_of(differences.values);
  const double deviation = std::sqrt(variance_of(differences.values));
  return with_t_test({.test = "paired_t",
                      .term = differences.name,
                      .n = static_cast<int>(differences.values.size()),
                      .estimate = mean,
                      .standard_error = deviation / std::sqrt(differences.size()),
                      .effect = "cohens_d",
                      .effect_size = mean / deviation},
                     differences.size() - 1);
}

Finding shapiro_wilk(const Sample& sample) {
  const int n = static_cast<int>(sample.values.size());
  Finding found{"shapiro_wilk", sample.name, n};
  const double variance = variance_of(sample.values);
  if (n < 3 || n > 5000 || variance == 0) return found;
  std::vector<double> sorted = sample.values;
  std::ranges::sort(sorted);
  const std::vector<double> weights = shapiro_weights(n);
  double sum = 0;
  for (int i = 0; i < n / 2; ++i) sum += weights[i] * (sorted[n - 1 - i] - sorted[i]);
  found.statistic = std::min(1.0, sum * sum / (variance * (n - 1)));
  found.p = shapiro_p(found.statistic, n);
  return found;
}

}  // namespace vigil
