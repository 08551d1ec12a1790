#include "kernels/fbcsp/fold_tables.h"

#include <algorithm>
#include <cmath>

namespace vigil {
namespace {

std::vector<math::Comparator> network_for_two_runs(int n) {
  std::vector<math::Comparator> network;
  for (int run = 1; run < math::first_run_length(n); run *= 2) {
    math::for_merge_comparators(n, run, [&](std::uint16_t low, std::uint16_t high) {
      const bool in_registers = run < math::kSortBlock && low < n - n % math::kSortBlock;
      if (!in_registers) network.push_back({low, high});
    });
  }
  return network;
}

}  // namespace

std::vector<math::Comparator> tertile_network(int n) {
  const std::vector<math::Comparator> full = network_for_two_runs(n);
  std::vector<bool> matters(n);
  for (const int rank : {n / 3, 2 * n / 3}) {
    const math::RunShare share = math::share_of_first_run(n, rank);
    for (int taken = share.least; taken <= share.most; ++taken) {
      if (taken > 0) matters[taken - 1] = true;
      if (taken <= rank) matters[math::first_run_length(n) + rank - taken] = true;
    }
  }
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
  std::vector<std::int32_t> table(std::max(n + 1, 16));  // a whole vector of it may be loaded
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
