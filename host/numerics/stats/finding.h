#pragma once

#include <limits>
#include <span>
#include <string>
#include <vector>

namespace vigil {

inline constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

// One line of a statistical test. What does not apply, or cannot be computed, is NaN.
struct Finding {
  std::string test;  // such as "kruskal_wallis"
  std::string term;  // the comparison, group or coefficient, if the test has several
  int n = 0;
  double estimate = kNoValue;
  double standard_error = kNoValue;
  double low = kNoValue;  // of the 95% interval
  double high = kNoValue;
  double statistic = kNoValue;
  double df1 = kNoValue;
  double df2 = kNoValue;
  double p = kNoValue;  // two-sided
  double p_adjusted = kNoValue;
  std::string effect;  // what effect_size measures
  double effect_size = kNoValue;
  std::string caveat;  // why the numbers cannot be taken as they stand
};

using Findings = std::vector<Finding>;

// Fills in the statistic, df1, p and the interval from the estimate and its standard error.
Finding with_t_test(Finding finding, double degrees_of_freedom);

// Sets p_adjusted by Holm's method. Findings without a p do not count.
void adjust_by_holm(std::span<Finding> findings);

}  // namespace vigil
