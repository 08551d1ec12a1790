// Classical tests, and p-values from relabelings.
#pragma once

#include <span>
#include <vector>

namespace vigil {

// (b + 1) / (n + 1), where b counts the relabelings that are at least as large.
double permutation_p(double observed, std::span<const double> relabeled);

// The value that a statistic must exceed for permutation_p() to be at most alpha. NaN when there
// are too few relabelings for that.
double permutation_threshold(std::vector<double> relabeled, double alpha);

// The one-tailed paired t-test that the differences are positive. Equal differences give 0 if they
// are positive, and otherwise 1.
double paired_t_upper_p(std::span<const double> differences);

// The smallest number of successes in `trials` fair draws with a one-tailed p of at most alpha;
// trials + 1 if there is none.
int binomial_critical_count(int trials, double alpha);

// Wald and Wolfowitz: the exact chance that `first` and `second` items in random order form at most
// `runs` runs.
double runs_test_lower_p(int runs, int first, int second);

// Benjamini and Hochberg's adjusted p-values, which bound the false discovery rate.
std::vector<double> benjamini_hochberg(std::span<const double> p);

// Holm's adjusted p-values, which bound the chance of any false positive.
std::vector<double> holm(std::span<const double> p);

// Fisher's combination of independent p-values.
double combined_p(std::span<const double> p);

// Linear between order statistics, as NumPy and R do by default. NaN for no values.
double quantile(std::vector<double> values, double share);

}  // namespace vigil
