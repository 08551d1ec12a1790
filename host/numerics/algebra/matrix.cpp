#include "host/numerics/algebra/matrix.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace vigil {
namespace {

// Eigen is column-major, so it sees each of our matrices transposed.
Eigen::Map<const Eigen::MatrixXd> seen_by_eigen(const DenseMatrix& matrix) {
  return {matrix.values().data(), matrix.columns(), matrix.rows()};
}

}  // namespace

DenseMatrix DenseMatrix::identity(int size) {
  DenseMatrix matrix(size, size);
  for (int i = 0; i < size; ++i) matrix(i, i) = 1;
  return matrix;
}

DenseMatrix DenseMatrix::of_row(std::span<const double> values) {
  DenseMatrix matrix(1, static_cast<int>(values.size()));
  std::ranges::copy(values, matrix.values_.begin());
  return matrix;
}

DenseMatrix DenseMatrix::transposed() const {
  DenseMatrix turned(columns_, rows_);
  for (int i = 0; i < rows_; ++i) {
    for (int j = 0; j < columns_; ++j) turned(j, i) = (*this)(i, j);
  }
  return turned;
}

double DenseMatrix::trace() const {
  double sum = 0;
  for (int i = 0; i < rows_; ++i) sum += (*this)(i, i);
  return sum;
}

DenseMatrix operator*(const DenseMatrix& a, const DenseMatrix& b) {
  DenseMatrix product(a.rows(), b.columns());
  if (product.empty() || a.empty()) return product;
  Eigen::Map<Eigen::MatrixXd>(product.values().data(), b.columns(), a.rows()).noalias() +=
      seen_by_eigen(b) * seen_by_eigen(a);
  return product;
}

DenseMatrix sandwich(const DenseMatrix& a, const DenseMatrix& b) { return a * b * a.transposed(); }

double dot(std::span<const double> a, std::span<const double> b) {
  const std::size_t count = a.size();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

void add_scaled(std::span<double> sum, double factor, std::span<const double> values) {
  const std::size_t count = sum.size();
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) sum[i] += factor * values[i];
}

void scale(std::span<double> values, double factor) {
  for (double& value : values) value *= factor;
}

DenseMatrix Eigensystem::matrix() const {
  DenseMatrix scaled = vectors;
  for (int k = 0; k < scaled.rows(); ++k) scale(scaled.row(k), values[k]);
  return vectors.transposed() * scaled;
}

std::vector<int> Eigensystem::by_size() const {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int k) { return -std::abs(values[k]); });
  return order;
}

Eigensystem eigensystem_of(const DenseMatrix& symmetric) {
  const int size = symmetric.rows();
  Eigensystem system{std::vector<double>(size), DenseMatrix(size, size)};
  if (size == 0) return system;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(seen_by_eigen(symmetric));
  std::copy_n(solver.eigenvalues().data(), size, system.values.begin());
  std::copy_n(solver.eigenvectors().data(), size * size, system.vectors.values().begin());
  return system;
}

DenseMatrix regularised_power(const DenseMatrix& symmetric, double ridge, double exponent) {
  const double floor = ridge * symmetric.trace() / symmetric.rows();
  if (!(floor > 0)) return {symmetric.rows(), symmetric.rows()};
  Eigensystem system = eigensystem_of(symmetric);
  for (double& value : system.values) value = std::pow(std::max(value, 0.0) + floor, exponent);
  return system.matrix();
}

}  // namespace vigil
