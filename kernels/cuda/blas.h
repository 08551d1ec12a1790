#pragma once

#include <cstddef>

#include "kernels/cuda/stream.h"

namespace vigil::cuda {

// Column-major: element (row, column) of matrix i is data[i * stride + column * leading + row].
template <class T>
struct Matrices {
  T* data;
  std::size_t leading;
  std::size_t stride;       // 0 uses one matrix for every product
  bool transposed = false;  // a factor enters as its transpose
};

struct ProductShape {
  std::size_t rows;
  std::size_t columns;
  std::size_t terms;  // in each element's sum
  std::size_t products;
};

// Queues out[i] = a[i] b[i]. cuBLAS adds in an order that depends on the shape and the GPU; see
// exact.h for how to make that harmless.
void multiply(Stream& stream, ProductShape shape, Matrices<const float> a, Matrices<const float> b,
              Matrices<float> out);
void multiply(Stream& stream, ProductShape shape, Matrices<const double> a,
              Matrices<const double> b, Matrices<double> out);

}  // namespace vigil::cuda
