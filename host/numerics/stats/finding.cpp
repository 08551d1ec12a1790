#include "host/numerics/stats/finding.h"

#include <algorithm>
#include <cmath>

#include "host/numerics/stats/distributions.h"

namespace vigil {

Finding with_t_test(Finding finding, double degrees_of_freedom) {
  if (!(finding.standard_error > 0)) return finding;
  finding.statistic = finding.estimate / finding.standard_error;
  finding.df1 = degrees_of_freedom;
  finding.p = 2 * student_upper_tail(std::abs(finding.statistic), degrees_of_freedom);
  const double reach = student_quantile(0.975, degrees_of_freedom) * finding.standard_error;
  finding.low = finding.estimate - reach;
  finding.high = finding.estimate + reach;
  return finding;
}

void adjust_by_holm(std::span<Finding> findings) {
  std::vector<Finding*> order;
  for (Finding& finding : findings) {
    if (!std::isnan(finding.p)) order.push_back(&finding);
  }
  std::ranges::stable_sort(order, {}, &Finding::p);
  double highest = 0;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    highest = std::max(highest, order[rank]->p * static_cast<double>(order.size() - rank));
    order[rank]->p_adjusted = std::min(highest, 1.0);
  }
}

}  // namespace vigil
