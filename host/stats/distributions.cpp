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

}  // namespace vigil
