// What feature selection needs for a given number of training trials, on any back end.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/fbcsp/fbcsp.h"
#include "kernels/fbcsp/math/selection.h"

namespace vigil {

// The comparators that math::select_tertiles() applies in memory.
std::vector<math::Comparator> tertile_network(int n);

// x ln x for x = 0 ... n, in units of 1 / x_log_x_scale(n). Equal sums of x ln x give equal sums of
// entries, so ties in mutual information are exact.
std::vector<std::int32_t> x_log_x_table(int n);
double x_log_x_scale(int n);

class FoldTables {
 public:
  explicit FoldTables(const Fold& fold);

  // Points into this object.
  math::FoldView view() const;

 private:
  Fold fold_;
  std::vector<math::Comparator> network_;
  std::vector<std::int32_t> x_log_x_;
};

}  // namespace vigil
