// Whitening by the sum S of the training covariances, in double precision. It turns CSP's
// generalised eigenproblem into an ordinary one that is well conditioned in float.
#pragma once

#include "kernels/math/packed.h"

namespace vigil::math {

// Directions with less than this share of S's largest eigenvalue are null.
inline constexpr double kNullEigenvalueShare = 1e-10;

// Describes a matrix W of `rank` rows with W S W' = I.
struct Whitening {
  int rank;
  bool triangular;  // row r is zero beyond column r
};

// Fills W with the inverse of S's Cholesky factor. False unless that proves no direction is null.
template <class Doubles>
VIGIL_MATH bool invert_cholesky(Doubles sum, int n, Doubles factor, Doubles whitener) {
  double trace = 0;
  double inverse_trace = 0;
  for (int i = 0; i < n; ++i) {
    const auto row = factor + packed_size(i);
    for (int j = 0; j <= i; ++j) {
      double rest = sum[packed_size(i) + j];
      for (int k = 0; k < j; ++k) rest -= row[k] * factor[packed_size(j) + k];
      if (j == i && !(rest > 0)) return false;
      row[j] = j < i ? rest * whitener[j * n + j] : std::sqrt(rest);
    }
    const double reciprocal = 1 / row[i];
    for (int j = 0; j < n; ++j) {
      double rest = j == i ? 1 : 0;
      for (int k = j; k < i; ++k) rest -= row[k] * whitener[k * n + j];
      whitener[i * n + j] = rest * reciprocal;
      inverse_trace += whitener[i * n + j] * whitener[i * n + j];
    }
    trace += sum[packed_size(i) + i];
  }
  // The product of the two traces bounds the condition number from above.
  return trace * inverse_trace * kNullEigenvalueShare < 1;
}

template <class Doubles>
VIGIL_MATH void rotate(Doubles a, Doubles b, int n, int stride, double cosine, double sine) {
  for (int k = 0; k < n * stride; k += stride) {
    const double old = a[k];
    a[k] = cosine * old - sine * b[k];
    b[k] = sine * old + cosine * b[k];
  }
}

// Cyclic Jacobi on a full n x n matrix: eigenvalues end on its diagonal, and eigenvectors in the
// rows of `vectors`.
template <class Doubles>
VIGIL_MATH void diagonalise(Doubles matrix, int n, Doubles vectors) {
  double negligible = 0;
  for (int i = 0; i < n; ++i) negligible += 1e-17 * matrix[i * n + i];
  for (int i = 0; i < n * n; ++i) vectors[i] = i / n == i % n ? 1 : 0;
  bool rotated = true;
  for (int sweep = 0; rotated && sweep < 30; ++sweep) {
    rotated = false;
    for (int p = 1; p < n; ++p) {
      for (int q = 0; q < p; ++q) {
        if (!(std::fabs(matrix[p * n + q]) > negligible)) continue;
        const double theta = (matrix[q * n + q] - matrix[p * n + p]) / (2 * matrix[p * n + q]);
        const double tangent = 1 / (theta + std::copysign(std::sqrt(1 + theta * theta), theta));
        const double cosine = 1 / std::sqrt(1 + tangent * tangent);
        rotate(matrix + p * n, matrix + q * n, n, 1, cosine, cosine * tangent);
        rotate(matrix + p, matrix + q, n, n, cosine, cosine * tangent);
        rotate(vectors + p * n, vectors + q * n, n, 1, cosine, cosine * tangent);
        matrix[p * n + q] = matrix[q * n + p] = 0;
        rotated = true;
      }
    }
  }
}

// `sum` is packed; `scratch` and `whitener` hold n x n, the second row by row.
template <class Doubles>
VIGIL_MATH Whitening find_whitener(Doubles sum, int n, Doubles scratch, Doubles whitener) {
  if (invert_cholesky(sum, n, scratch, whitener)) return {n, true};
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j <= i; ++j) scratch[i * n + j] = scratch[j * n + i] = sum[packed_size(i) + j];
  }
  diagonalise(scratch, n, whitener);
  double largest = 0;
  for (int i = 0; i < n; ++i) largest = std::fmax(largest, scratch[i * n + i]);
  int rank = 0;
  for (int i = 0; i < n; ++i) {
    if (!(scratch[i * n + i] > kNullEigenvalueShare * largest)) continue;
    const double scale = 1 / std::sqrt(scratch[i * n + i]);
    for (int j = 0; j < n; ++j) whitener[rank * n + j] = scale * whitener[i * n + j];
    ++rank;
  }
  return {rank, false};
}

// Writes packed W C W' to out[0], out[stride], ... Here a lane of D is a trial, in double
// precision. `scratch` holds 2 n.
template <class D, class Doubles>
VIGIL_MATH void whiten(typename D::Reals covariance, int n, Doubles whitener, Whitening whitening,
                       typename D::Reals scratch, float* out, int stride) {
  const auto row = scratch;
  const auto product = scratch + n;
  for (int r = 0; r < whitening.rank; ++r) {
    const int width = whitening.triangular ? r + 1 : n;
    for (int j = 0; j < width; ++j) row[j] = D::splat(whitener[r * n + j]);
    symmetric_product<D>(covariance, row, width, product);
    for (int s = 0; s <= r; ++s) {
      auto sum = D::splat(0);
      for (int j = 0, end = whitening.triangular ? s + 1 : n; j < end; ++j) {
        sum = D::mul_add(D::splat(whitener[s * n + j]), product[j], sum);
      }
      D::store_floats(sum, out + (packed_size(r) + s) * stride);
    }
  }
}

}  // namespace vigil::math
