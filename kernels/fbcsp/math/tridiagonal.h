// Householder reduction of a packed symmetric matrix, and the way back for its eigenvectors.
#pragma once

#include "kernels/math/packed.h"

namespace vigil::math {

// off[i] joins rows i - 1 and i. It has n + 1 entries, and the first and the last are 0.
template <class L>
struct Tridiagonal {
  typename L::Reals diagonal;
  typename L::Reals off;
  int n;
};

// Applies the reflection I - beta u u' to both sides of the leading n x n block.
template <class L>
VIGIL_MATH void reflect_block(typename L::Reals matrix, int n, typename L::Reals u,
                              typename L::Real beta, typename L::Reals q) {
  using Real = typename L::Real;
  symmetric_product<L>(matrix, u, n, q);
  const Real half = dot<L>(u, q, n) * beta * L::splat(0.5F);
  for (int i = 0; i < n; ++i) {
    const Real ui = u[i];
    const Real qi = L::neg_mul_add(half, ui, q[i]) * beta;
    q[i] = qi;
    const auto row = matrix + packed_size(i);
    for (int j = 0; j <= i; ++j)
      row[j] = L::neg_mul_add(ui, q[j], L::neg_mul_add(qi, u[j], row[j]));
  }
}

// Leaves each row's reflection in the matrix: u left of the diagonal and beta on it.
// `scratch` holds n.
template <class L>
VIGIL_MATH void tridiagonalise(typename L::Reals matrix, Tridiagonal<L> out,
                               typename L::Reals scratch) {
  using Real = typename L::Real;
  const Real zero = L::splat(0);
  for (int i = out.n - 1; i >= 2; --i) {
    const auto u = matrix + packed_size(i);
    const Real norm_squared = dot<L>(u, u, i);
    const Real last = u[i - 1];
    const Real norm = L::copy_sign(L::sqrt(norm_squared), last);
    const Real beta = L::if_greater(norm_squared, L::splat(1e-30F),
                                    L::splat(1) / L::mul_add(last, norm, norm_squared), zero);
    out.diagonal[i] = u[i];
    out.off[i] = zero - norm;
    u[i - 1] = last + norm;
    u[i] = beta;
    reflect_block<L>(matrix, i, u, beta, scratch);
  }
  out.diagonal[0] = matrix[0];
  out.diagonal[1] = matrix[2];
  out.off[1] = matrix[1];
  out.off[0] = out.off[out.n] = zero;
}

// Turns eigenvectors of the tridiagonal form, stored [element][vector], into the matrix's own.
template <class L, int kVectors>
VIGIL_MATH void undo_reflections(typename L::Reals matrix, int n, typename L::Reals vectors) {
  using Real = typename L::Real;
  for (int i = 2; i < n; ++i) {
    const auto u = matrix + packed_size(i);
    Real along[kVectors];
    VIGIL_UNROLL
    for (int k = 0; k < kVectors; ++k) along[k] = L::splat(0);
    for (int j = 0; j < i; ++j) {
      VIGIL_UNROLL
      for (int k = 0; k < kVectors; ++k) {
        along[k] = L::mul_add(u[j], vectors[j * kVectors + k], along[k]);
      }
    }
    for (int j = 0; j < i; ++j) {
      const Real scaled = u[j] * u[i];
      VIGIL_UNROLL
      for (int k = 0; k < kVectors; ++k) {
        vectors[j * kVectors + k] = L::neg_mul_add(scaled, along[k], vectors[j * kVectors + k]);
      }
    }
  }
}

}  // namespace vigil::math
