#include "host/stats/distributions.h"

#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/students_t.hpp>

namespace vigil {

double student_upper_tail(double t, double degrees_of_freedom) {
  return cdf(complement(boost::math::students_t(degrees_of_freedom), t));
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

}  // namespace vigil
