// The values of rank n / 3 and 2 n / 3, by a selection network.
//
// It is Batcher's odd-even merge sort with two changes that save most of its stores. Whole blocks
// are sorted in registers first, and the last merge is replaced by rank_in_two_runs().
#pragma once

#include "kernels/math/lane.h"

namespace vigil::math {

// After it, position `low` holds the smaller of the two values and `high` the larger.
struct Comparator {
  std::uint16_t low;
  std::uint16_t high;
};

inline constexpr int kSortBlock = 16;

// Calls visit(low, high) for the comparators that merge sorted runs of length `run` in pairs.
template <class Visit>
VIGIL_HOST_DEVICE static constexpr void for_merge_comparators(int n, int run, Visit visit) {
  for (int gap = run; gap >= 1; gap /= 2) {
    for (int i = gap % run; i + gap < n; ++i) {
      const bool leads_pair = (i - gap % run) % (2 * gap) < gap;
      if (leads_pair && i / (2 * run) == (i + gap) / (2 * run)) visit(i, i + gap);
    }
  }
}

struct BlockNetwork {
  Comparator steps[63];
};

VIGIL_MATH constexpr BlockNetwork block_network() {
  BlockNetwork network{};
  int size = 0;
  for (int run = 1; run < kSortBlock; run *= 2) {
    for_merge_comparators(kSortBlock, run, [&](std::uint16_t low, std::uint16_t high) {
      network.steps[size++] = {low, high};
    });
  }
  return network;
}

// Sorts values[0] to values[kSortBlock - 1], which stay in registers.
template <class L>
VIGIL_LANE_OP void sort_block(typename L::Real* values) {
  constexpr BlockNetwork kNetwork = block_network();
  VIGIL_UNROLL
  for (int i = 0; i < 63; ++i) {
    const typename L::Real low = values[kNetwork.steps[i].low];
    const typename L::Real high = values[kNetwork.steps[i].high];
    values[kNetwork.steps[i].low] = L::min(low, high);
    values[kNetwork.steps[i].high] = L::max(low, high);
  }
}

// Without its last merge the network leaves two sorted runs; this is the length of the first.
VIGIL_MATH constexpr int first_run_length(int n) {
  int length = 1;
  while (2 * length < n) length *= 2;
  return length;
}

// How many of the rank + 1 smallest values can lie in the first run.
struct RunShare {
  int least;
  int most;
};

VIGIL_MATH constexpr RunShare share_of_first_run(int n, int rank) {
  const int first = first_run_length(n);
  return {rank + 1 > n - first ? rank + 1 - (n - first) : 0, rank + 1 < first ? rank + 1 : first};
}

// Of all the ways to take rank + 1 values from the fronts of the two runs, the smallest last value.
template <class L, int kStride>
VIGIL_MATH typename L::Real rank_in_two_runs(typename L::Reals values, int n, int rank) {
  const auto second = values + first_run_length(n) * kStride;
  const RunShare share = share_of_first_run(n, rank);
  auto smallest = L::splat(INFINITY);
  for (int taken = share.least; taken <= share.most; ++taken) {
    auto last = L::splat(-INFINITY);
    if (taken > 0) last = values[(taken - 1) * kStride];
    if (taken <= rank) last = L::max(last, second[(rank - taken) * kStride]);
    smallest = L::min(smallest, last);
  }
  return smallest;
}

}  // namespace vigil::math
