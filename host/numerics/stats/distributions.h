// Tail probabilities, from Boost.Math, whose headers stay behind this one.
#pragma once

namespace vigil {

// P(T >= t) for Student's t.
double student_upper_tail(double t, double degrees_of_freedom);

double student_quantile(double share, double degrees_of_freedom);

// These and Student's give NaN for NaN, and for degrees of freedom that are not positive.
double normal_upper_tail(double z);
double normal_quantile(double share);
double chi_squared_upper_tail(double x, double degrees_of_freedom);
double f_upper_tail(double f, double df1, double df2);
// Of the range of `groups` normal means over their estimated standard error.
double studentized_range_upper_tail(double q, int groups, double degrees_of_freedom);

// P(X >= successes) in `trials` draws.
double binomial_upper_tail(int successes, int trials, double chance);

// The logarithm of n choose k; minus infinity where that is 0.
double log_choose(int n, int k);

struct Range {
  double low;
  double high;
};

// The exact two-sided interval for a binomial proportion.
Range clopper_pearson(int successes, int trials, double confidence);
Range wilson_interval(int successes, int trials, double confidence);

}  // namespace vigil
