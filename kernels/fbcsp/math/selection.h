// Feature selection by mutual information between tertiles and labels.
#pragma once

#include "kernels/fbcsp/math/csp.h"
#include "kernels/fbcsp/math/tertiles.h"

namespace vigil::math {

// A fold, with the tables for its number of training trials (see kernels/fbcsp/fold_tables.h).
struct FoldView {
  const int* train;
  int train_count;
  const int* test;
  int test_count;
  const Comparator* network;
  int network_size;
  const std::int32_t* x_log_x;
};

// `is_first` is [trial]: 1 for the first class and 0 for the second.
template <class L>
VIGIL_MATH typename L::Real count_first_class(typename L::Reals is_first, const FoldView& fold) {
  auto count = L::splat(0);
  for (int i = 0; i < fold.train_count; ++i) count = count + is_first[fold.train[i]];
  return count;
}

// The two cuts of kWidth neighbouring filters. `sorted` is scratch, [n][kWidth].
template <class L, int kWidth>
VIGIL_MATH void select_tertiles(typename L::Reals features, const FoldView& fold,
                                typename L::Reals sorted, typename L::Real* low_cuts,
                                typename L::Real* high_cuts) {
  const int n = fold.train_count;
  for (int first = 0; first + kSortBlock <= n; first += kSortBlock) {
    for (int k = 0; k < kWidth; ++k) {
      typename L::Real block[kSortBlock];
      VIGIL_UNROLL
      for (int i = 0; i < kSortBlock; ++i)
        block[i] = features[fold.train[first + i] * kFiltersOf<L> + k];
      sort_block<L>(block);
      VIGIL_UNROLL
      for (int i = 0; i < kSortBlock; ++i) sorted[(first + i) * kWidth + k] = block[i];
    }
  }
  for (int i = n - n % kSortBlock; i < n; ++i) {
    const auto trial = features + fold.train[i] * kFiltersOf<L>;
    VIGIL_UNROLL
    for (int k = 0; k < kWidth; ++k) sorted[i * kWidth + k] = trial[k];
  }
  const Comparator* const end = fold.network + fold.network_size;
  for (const Comparator* step = fold.network; step != end; ++step) {
    const auto low = sorted + step->low * kWidth;
    const auto high = sorted + step->high * kWidth;
    VIGIL_UNROLL
    for (int k = 0; k < kWidth; ++k) {
      const typename L::Real a = low[k];
      const typename L::Real b = high[k];
      low[k] = L::min(a, b);
      high[k] = L::max(a, b);
    }
  }
  VIGIL_UNROLL
  for (int k = 0; k < kWidth; ++k) {
    low_cuts[k] = rank_in_two_runs<L, kWidth>(sorted + k, n, n / 3);
    high_cuts[k] = rank_in_two_runs<L, kWidth>(sorted + k, n, 2 * n / 3);
  }
}

// Minus the label entropy, times the count, of a tally: all trials in the low 16 bits and those of
// the first class above them.
template <class L>
VIGIL_LANE_OP typename L::Int purity_of(typename L::Int tally, const std::int32_t* x_log_x) {
  const auto all = tally & L::splat_int(0xFFFF);
  const auto first = L::template shift_right<16>(tally);
  return L::look_up(x_log_x, first) + L::look_up(x_log_x, all - first) - L::look_up(x_log_x, all);
}

// For one band's features, [trial][filter]: n times each filter's mutual information, in the units
// of fold.x_log_x. kWidth filters are sorted at once, and `scratch` holds n * kWidth.
template <class L, int kWidth = kFiltersOf<L>>
VIGIL_MATH void mutual_information(typename L::Reals features, typename L::Reals is_first,
                                   const FoldView& fold, typename L::Reals scratch,
                                   typename L::Ints information) {
  using Int = typename L::Int;
  typename L::Real low_cuts[kFiltersOf<L>];
  typename L::Real high_cuts[kFiltersOf<L>];
  for (int k = 0; k < kFiltersOf<L>; k += kWidth)
    select_tertiles<L, kWidth>(features + k, fold, scratch, low_cuts + k, high_cuts + k);
  Int everything = L::splat_int(0);
  Int above_low[kFiltersOf<L>];
  Int above_high[kFiltersOf<L>];
  VIGIL_UNROLL
  for (int k = 0; k < kFiltersOf<L>; ++k) above_low[k] = above_high[k] = everything;
  for (int i = 0; i < fold.train_count; ++i) {
    const auto trial = features + fold.train[i] * kFiltersOf<L>;
    const Int one =
        L::if_greater(is_first[fold.train[i]], L::splat(0), L::splat_int(0x10001), L::splat_int(1));
    everything = everything + one;
    VIGIL_UNROLL
    for (int k = 0; k < kFiltersOf<L>; ++k) {
      above_low[k] = L::if_greater(trial[k], low_cuts[k], above_low[k] + one, above_low[k]);
      above_high[k] = L::if_greater(trial[k], high_cuts[k], above_high[k] + one, above_high[k]);
    }
  }
  const Int unsplit = purity_of<L>(everything, fold.x_log_x);
  VIGIL_UNROLL
  for (int k = 0; k < kFiltersOf<L>; ++k) {
    information[k] = purity_of<L>(everything - above_low[k], fold.x_log_x) +
                     purity_of<L>(above_low[k] - above_high[k], fold.x_log_x) +
                     purity_of<L>(above_high[k], fold.x_log_x) - unsplit;
  }
}

// A feature that a classifier may choose.
struct Candidate {
  int filter;  // index into the information and the strengths
  int offset;  // of its first trial in the features; later trials follow kFiltersOf<L> apart
};

// Writes the offsets of the best `wanted` <= count candidates, best first: by information, then by
// strength, then in their given order.
template <class L>
VIGIL_MATH void rank_candidates(const Candidate* candidates, int count,
                                typename L::Ints information, typename L::Reals strengths,
                                int wanted, typename L::Ints chosen) {
  using Int = typename L::Int;
  const Int one = L::splat_int(1);
  for (int place = 0; place < wanted; ++place) chosen[place] = L::splat_int(candidates[0].offset);
  for (int c = 0; c < count; ++c) {
    const Int own = information[candidates[c].filter];
    const typename L::Real strength = strengths[candidates[c].filter];
    // A rival that wins the tie-break is ahead already with more than own - 1.
    const Int just_below = own - one;
    Int ahead = L::splat_int(0);
    for (int rival = 0; rival < c; ++rival) {
      const int filter = candidates[rival].filter;
      const Int bar = L::if_greater(strength, strengths[filter], own, just_below);
      ahead = L::if_greater(information[filter], bar, ahead + one, ahead);
    }
    for (int rival = c + 1; rival < count; ++rival) {
      const int filter = candidates[rival].filter;
      const Int bar = L::if_greater(strengths[filter], strength, just_below, own);
      ahead = L::if_greater(information[filter], bar, ahead + one, ahead);
    }
    const Int offset = L::splat_int(candidates[c].offset);
    for (int place = 0; place < wanted; ++place) {
      chosen[place] = L::if_equal(ahead, L::splat_int(place), offset, chosen[place]);
    }
  }
}

}  // namespace vigil::math
