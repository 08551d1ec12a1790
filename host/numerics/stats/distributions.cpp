#include "host/numerics/stats/distributions.h"

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>

namespace vigil {

namespace {

template <class Distribution, class... Shape>
double upper_tail(double x, Shape... degrees_of_freedom) {
  if (std::isnan(x) || !((degrees_of_freedom > 0 && std::isfinite(degrees_of_freedom)) && ...))
    return NAN;
  if (std::isinf(x)) return x > 0 ? 0 : 1;
  return cdf(complement(Distribution(degrees_of_freedom...), x));
}

// The chance that `groups` standard normal values span more than `range`.
double normal_range_upper_tail(double range, int groups) {
  constexpr double kStep = 0.1;
  double sum = 0;
  for (int step = -85; step <= 120; ++step) {
    const double top = step * kStep;
    const double below = normal_upper_tail(-top);
    sum +=
        std::exp(-top * top / 2) * (std::pow(below, groups - 1) -
                                    std::pow(below - normal_upper_tail(range - top), groups - 1));
  }
  return groups * sum * kStep / std::sqrt(2 * std::numbers::pi);
}

}  // namespace

double student_upper_tail(double t, double degrees_of_freedom) {
  return upper_tail<boost::math::students_t>(t, degrees_of_freedom);
}

double student_quantile(double share, double degrees_of_freedom) {
  return degrees_of_freedom > 0 ? quantile(boost::math::students_t(degrees_of_freedom), share)
                                : NAN;
}

double normal_upper_tail(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

double normal_quantile(double share) { return quantile(boost::math::normal(), share); }

double chi_squared_upper_tail(double x, double degrees_of_freedom) {
  return upper_tail<boost::math::chi_squared>(std::max(x, 0.0), degrees_of_freedom);
}

double f_upper_tail(double f, double df1, double df2) {
  return upper_tail<boost::math::fisher_f>(std::max(f, 0.0), df1, df2);
}

// Boost lacks it. Both integrands are smooth and vanish at the ends, where the trapezium rule is
// very accurate. The outer one runs over the logarithm of the estimated standard deviation.
double studentized_range_upper_tail(double q, int groups, double degrees_of_freedom) {
  const double df = degrees_of_freedom;
  if (std::isnan(q) || !(df >= 1)) return NAN;
  const double step = std::min(0.05, 0.25 / std::sqrt(df));
  const double lowest = -40 / df - 7 / std::sqrt(df);
  double tail = 0;
  double total = 0;
  for (int i = 0; lowest + i * step < std::log1p(10 / std::sqrt(df)); ++i) {
    const double t = lowest + i * step;
    const double density = std::exp(df * (t - std::expm1(2 * t) / 2));
    tail += density * normal_range_upper_tail(q * std::exp(t), groups);
    total += density;
  }
  return std::clamp(tail / total, 0.0, 1.0);
}

double binomial_upper_tail(int successes, int trials, double chance) {
  if (successes <= 0) return 1;
  if (successes > trials) return 0;
  return cdf(complement(boost::math::binomial(trials, chance), successes - 1));
}

double log_choose(int n, int k) {
  if (k < 0 || k > n) return -std::numeric_limits<double>::infinity();
  int sign = 0;  // std::lgamma writes the sign to a global, which threads would share
  return lgamma_r(n + 1, &sign) - lgamma_r(k + 1, &sign) - lgamma_r(n - k + 1, &sign);
}

Range clopper_pearson(int successes, int trials, double confidence) {
  const double tail = (1 - confidence) / 2;
  return {boost::math::binomial::find_lower_bound_on_p(trials, successes, tail),
          boost::math::binomial::find_upper_bound_on_p(trials, successes, tail)};
}

Range wilson_interval(int successes, int trials, double confidence) {
  const double z = normal_quantile((1 + confidence) / 2);
  const double centre = (successes + z * z / 2) / (trials + z * z);
  const double reach =
      z * std::sqrt(1.0 * successes * (trials - successes) / trials + z * z / 4) / (trials + z * z);
  return {std::max(centre - reach, 0.0), std::min(centre + reach, 1.0)};
}

}  // namespace vigil
