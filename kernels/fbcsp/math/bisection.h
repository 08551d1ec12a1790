// The eigenvalues at both ends of a tridiagonal matrix's spectrum, by Sturm counts.
#pragma once

#include "kernels/fbcsp/math/tridiagonal.h"

namespace vigil::math {

// The matrix is scaled so that its spectrum lies within this radius. Nine steps of the Sturm
// recurrence can then neither overflow nor, for eigenvalues a float can tell apart, underflow.
inline constexpr float kSpectralRadius = 1024;
// Far below the rounding error at that scale; it keeps pivots and couplings from being exactly 0.
inline constexpr float kNegligibleEntry = 1e-5F;
// Enough for two inverse iterations to resolve any gap that rounding errors leave meaningful.
inline constexpr int kBisections = 19;

// Scales the matrix to kSpectralRadius and returns the factor that undoes it.
template <class L>
VIGIL_MATH typename L::Real normalise_spectrum(Tridiagonal<L> t) {
  auto radius = L::splat(1e-20F);
  for (int i = 0; i < t.n; ++i) {
    radius = L::max(radius, L::abs(t.diagonal[i]) + L::abs(t.off[i]) + L::abs(t.off[i + 1]));
  }
  const auto scale = L::splat(kSpectralRadius) / radius;
  for (int i = 0; i < t.n; ++i) t.diagonal[i] = t.diagonal[i] * scale;
  for (int i = 1; i < t.n; ++i) {
    t.off[i] = L::copy_sign(L::max(L::abs(t.off[i] * scale), L::splat(kNegligibleEntry)), t.off[i]);
  }
  return radius * L::splat(1 / kSpectralRadius);
}

// Divides both by a power of two near the larger, which is exact.
template <class L>
VIGIL_LANE_OP void rescale_minors(typename L::Real& a, typename L::Real& b) {
  const auto exponent = L::bits_of(L::max(L::abs(a), L::abs(b))) & L::splat_int(0x7F800000);
  const auto scale = L::from_bits(L::splat_int(0x7F000000) - exponent);
  a = a * scale;
  b = b * scale;
}

// How many eigenvalues lie below each shift: the sign changes along the leading minors of T -
// shift. The minors need no division, which the usual ratios of minors do.
template <class L, int kShifts>
VIGIL_LANE_OP void count_below(Tridiagonal<L> t, const typename L::Real* shifts,
                               typename L::Int* counts) {
  using Real = typename L::Real;
  Real minor[kShifts];
  Real previous[kShifts];
  VIGIL_UNROLL
  for (int k = 0; k < kShifts; ++k) {
    minor[k] = L::splat(1);
    previous[k] = L::splat(0);
    counts[k] = L::splat_int(0);
  }
  for (int i = 0; i < t.n; ++i) {
    const Real coupling = L::neg_mul_add(t.off[i], t.off[i], L::splat(0));
    if (i > 0 && i % 8 == 0 && i + 1 < t.n) {
      VIGIL_UNROLL
      for (int k = 0; k < kShifts; ++k) rescale_minors<L>(minor[k], previous[k]);
    }
    VIGIL_UNROLL
    for (int k = 0; k < kShifts; ++k) {
      const Real next = L::mul_add(t.diagonal[i] - shifts[k], minor[k], coupling * previous[k]);
      counts[k] = counts[k] - L::template shift_right<31>(L::bits_of(next) ^ L::bits_of(minor[k]));
      previous[k] = minor[k];
      minor[k] = next;
    }
  }
}

// In the order smallest, largest, second smallest, second largest, ... Entries beyond n mean
// nothing.
template <class L, int kValues>
VIGIL_MATH void bisect_ends(Tridiagonal<L> t, typename L::Real* values) {
  typename L::Real shifts[kValues];
  typename L::Int counts[kValues];
  VIGIL_UNROLL
  for (int k = 0; k < kValues; ++k) shifts[k] = L::splat(0);
  float step = kSpectralRadius / 2;
  for (int round = 0; round < kBisections; ++round, step /= 2) {
    count_below<L, kValues>(t, shifts, counts);
    VIGIL_UNROLL
    for (int k = 0; k < kValues; ++k) {
      const auto index = L::splat_int(k % 2 == 0 ? k / 2 : t.n - 1 - k / 2);
      shifts[k] = shifts[k] + L::if_greater(counts[k], index, L::splat(-step), L::splat(step));
    }
  }
  VIGIL_UNROLL
  for (int k = 0; k < kValues; ++k) values[k] = shifts[k];
}

}  // namespace vigil::math
