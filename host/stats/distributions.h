// Tail probabilities, from Boost.Math, whose headers stay behind this one.
#pragma once

namespace vigil {

// P(T >= t) for Student's t.
double student_upper_tail(double t, double degrees_of_freedom);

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

}  // namespace vigil
