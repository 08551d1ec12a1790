#include "kernels/fold_tables.h"

#include <algorithm>
#include <cmath>

namespace vigil {
namespace {

// Batcher's odd-even merge sort.
std::vector<math::Comparator> sorting_network(int n) {
  std::vector<math::Comparator> network;
  for (int run = 1; run < n; run *= 2) {
    for (int gap = run; gap >= 1; gap /= 2) {
      for (int start = gap % run; start + gap < n; start += 2 * gap) {
        for (int i = start; i < std::min(start + gap, n - gap); ++i) {
          if (i / (2 * run) != (i + gap) / (2 * run)) continue;
          network.push_back({static_cast<std::uint16_t>(i), static_cast<std::uint16_t>(i + gap)});
        }
      }
    }
  }
  return network;
}

}  // namespace

std::vector<math::Comparator> tertile_network(int n) {
  const std::vector<math::Comparator> full = sorting_network(n);
  std::vector<bool> matters(n);
  matters[n / 3] = matters[2 * n / 3] = true;
  std::vector<math::Comparator> kept;
  for (auto step = full.rbegin(); step != full.rend(); ++step) {
    if (!matters[step->low] && !matters[step->high]) continue;
    matters[step->low] = matters[step->high] = true;
    kept.push_back(*step);
  }
  std::reverse(kept.begin(), kept.end());
  return kept;
}

double x_log_x_scale(int n) { return 0x1.fp30 / (n * std::log(n) + 1); }

std::vector<std::int32_t> x_log_x_table(int n) {
  // Only the logarithms of primes are rounded, so that ln(a b) = ln a + ln b holds exactly.
  std::vector<std::int32_t> logs(n + 1);
  std::vector<std::int32_t> table(n + 1);
  for (int x = 2; x <= n; ++x) {
    int factor = 2;
    while (x % factor != 0) ++factor;
    logs[x] = factor < x ? logs[factor] + logs[x / factor]
                         : static_cast<std::int32_t>(std::lround(x_log_x_scale(n) * std::log(x)));
    table[x] = x * logs[x];
  }
  return table;
}

FoldTables::FoldTables(const Fold& fold)
    : fold_(fold),
      network_(tertile_network(static_cast<int>(fold.train.size()))),
      x_log_x_(x_log_x_table(static_cast<int>(fold.train.size()))) {}

math::FoldView FoldTables::view() const {
  return {fold_.train.data(), static_cast<int>(fold_.train.size()),
          fold_.test.data(),  static_cast<int>(fold_.test.size()),
          network_.data(),    static_cast<int>(network_.size()),
          x_log_x_.data()};
}

}  // namespace vigil
