// Eigenvectors of a tridiagonal matrix from approximate eigenvalues.
//
// One vector from each end of the spectrum is worked on at a time. Every loop here is a chain of
// dependent operations, and two chains keep the processor about twice as busy as one.
#pragma once

#include "kernels/fbcsp/math/bisection.h"

namespace vigil::math {

inline constexpr int kEnds = 2;

// What elimination leaves for each row and end.
enum Factor { kInversePivot, kUpper, kSecondUpper, kMultiplier, kSwap, kFactorFields };

template <class Reals>
VIGIL_LANE_OP Reals factors_of(Reals factors, int row, int end) {
  return factors + (row * kEnds + end) * kFactorFields;
}

// Gaussian elimination of T - shift with row swaps, which inner eigenvalues need for stability.
template <class L>
VIGIL_MATH void factor_shifted(Tridiagonal<L> t, const typename L::Real* shifts,
                               typename L::Reals factors) {
  using Real = typename L::Real;
  const Real zero = L::splat(0);
  Real lead[kEnds] = {t.diagonal[0] - shifts[0], t.diagonal[0] - shifts[1]};
  Real upper[kEnds] = {t.off[1], t.off[1]};
  for (int i = 0; i + 1 < t.n; ++i) {
    const Real below = t.off[i + 1];
    const Real beyond = t.off[i + 2];
    VIGIL_UNROLL
    for (int end = 0; end < kEnds; ++end) {
      const auto row = factors_of(factors, i, end);
      const Real next = t.diagonal[i + 1] - shifts[end];
      const Real swap = L::abs(below) - L::abs(lead[end]);
      const Real inverse = L::splat(1) / L::if_greater(swap, zero, below, lead[end]);
      const Real multiplier = L::if_greater(swap, zero, lead[end], below) * inverse;
      const Real first = L::if_greater(swap, zero, next, upper[end]);
      const Real second = L::if_greater(swap, zero, beyond, zero);
      lead[end] = L::neg_mul_add(multiplier, first, L::if_greater(swap, zero, upper[end], next));
      upper[end] = L::neg_mul_add(multiplier, second, beyond - second);
      row[kInversePivot] = inverse;
      row[kUpper] = first * inverse;
      row[kSecondUpper] = second * inverse;
      row[kMultiplier] = multiplier;
      row[kSwap] = swap;
    }
  }
  VIGIL_UNROLL
  for (int end = 0; end < kEnds; ++end) {
    const auto row = factors_of(factors, t.n - 1, end);
    const Real size = L::max(L::abs(lead[end]), L::splat(kNegligibleEntry));
    row[kInversePivot] = L::splat(1) / L::copy_sign(size, lead[end]);
    row[kUpper] = row[kSecondUpper] = zero;
  }
}

// In these functions element i of the vector at `end` is pair[i * kStride + end].
template <class L, int kStride>
VIGIL_MATH void eliminate_forward(typename L::Reals factors, int n, typename L::Reals pair) {
  using Real = typename L::Real;
  const Real zero = L::splat(0);
  Real carried[kEnds] = {pair[0], pair[1]};
  for (int i = 0; i + 1 < n; ++i) {
    VIGIL_UNROLL
    for (int end = 0; end < kEnds; ++end) {
      const auto row = factors_of(factors, i, end);
      const Real next = pair[(i + 1) * kStride + end];
      const Real kept = L::if_greater(row[kSwap], zero, next, carried[end]);
      const Real other = L::if_greater(row[kSwap], zero, carried[end], next);
      pair[i * kStride + end] = kept;
      carried[end] = L::neg_mul_add(row[kMultiplier], kept, other);
    }
  }
  VIGIL_UNROLL
  for (int end = 0; end < kEnds; ++end) pair[(n - 1) * kStride + end] = carried[end];
}

template <class L, int kStride>
VIGIL_MATH void substitute_back(typename L::Reals factors, int n, typename L::Reals pair) {
  using Real = typename L::Real;
  Real next[kEnds] = {L::splat(0), L::splat(0)};
  Real after_next[kEnds] = {L::splat(0), L::splat(0)};
  for (int i = n - 1; i >= 0; --i) {
    VIGIL_UNROLL
    for (int end = 0; end < kEnds; ++end) {
      const auto row = factors_of(factors, i, end);
      const Real known = L::neg_mul_add(row[kSecondUpper], after_next[end],
                                        pair[i * kStride + end] * row[kInversePivot]);
      after_next[end] = next[end];
      next[end] = L::neg_mul_add(row[kUpper], next[end], known);
      pair[i * kStride + end] = next[end];
    }
  }
}

template <class L, int kStride>
VIGIL_LANE_OP void dot_pairs(typename L::Reals a, typename L::Reals b, int n,
                             typename L::Real* sums) {
  sums[0] = sums[1] = L::splat(0);
  for (int i = 0; i < n * kStride; i += kStride) {
    sums[0] = L::mul_add(a[i], b[i], sums[0]);
    sums[1] = L::mul_add(a[i + 1], b[i + 1], sums[1]);
  }
}

// Makes pair `rank` orthonormal to the pairs before it. Without this, close eigenvalues would give
// one vector twice.
template <class L, int kStride>
VIGIL_MATH void orthonormalise(typename L::Reals vectors, int n, int rank) {
  const auto pair = vectors + rank * kEnds;
  typename L::Real sums[kEnds];
  for (int earlier = 0; earlier < rank; ++earlier) {
    const auto other = vectors + earlier * kEnds;
    dot_pairs<L, kStride>(pair, other, n, sums);
    for (int i = 0; i < n * kStride; i += kStride) {
      pair[i] = L::neg_mul_add(sums[0], other[i], pair[i]);
      pair[i + 1] = L::neg_mul_add(sums[1], other[i + 1], pair[i + 1]);
    }
  }
  dot_pairs<L, kStride>(pair, pair, n, sums);
  VIGIL_UNROLL
  for (auto& sum : sums) sum = L::splat(1) / L::sqrt(L::max(sum, L::splat(1e-36F)));
  for (int i = 0; i < n * kStride; i += kStride) {
    pair[i] = pair[i] * sums[0];
    pair[i + 1] = pair[i + 1] * sums[1];
  }
}

// A fixed start with no pattern for an eigenvector to be orthogonal to, different for each vector.
VIGIL_MATH float starting_element(int index) {
  const std::uint32_t hash = (index + 1U) * (index + 7U) * 2654435761U;
  return static_cast<float>(static_cast<std::int32_t>(hash)) * 0x1p-31F;
}

// Finds the unit vectors, stored [element][vector], for values in bisect_ends()'s order, and
// sharpens each value to its Rayleigh quotient. `factors` holds n * kEnds * kFactorFields.
template <class L, int kVectors>
VIGIL_MATH void iterate_inverse(Tridiagonal<L> t, typename L::Real* values,
                                typename L::Reals factors, typename L::Reals vectors) {
  for (int i = 0; i < t.n * kVectors; ++i) vectors[i] = L::splat(starting_element(i));
  for (int rank = 0; rank < kVectors / kEnds; ++rank) {
    const auto pair = vectors + rank * kEnds;
    factor_shifted<L>(t, values + rank * kEnds, factors);
    for (int iteration = 0; iteration < 2; ++iteration) {
      // Any start will do, so the first round may take it as already eliminated.
      if (iteration > 0) eliminate_forward<L, kVectors>(factors, t.n, pair);
      substitute_back<L, kVectors>(factors, t.n, pair);
      orthonormalise<L, kVectors>(vectors, t.n, rank);
    }
  }
  VIGIL_UNROLL
  for (int k = 0; k < kVectors; ++k) values[k] = t.diagonal[0] * vectors[k] * vectors[k];
  for (int i = 1; i < t.n; ++i) {
    const auto twice_off = t.off[i] + t.off[i];
    VIGIL_UNROLL
    for (int k = 0; k < kVectors; ++k) {
      const typename L::Real here = vectors[i * kVectors + k];
      const auto row = L::mul_add(twice_off, vectors[(i - 1) * kVectors + k], t.diagonal[i] * here);
      values[k] = L::mul_add(here, row, values[k]);
    }
  }
}

}  // namespace vigil::math
