#include "kernels/cuda/blas.h"

#include "kernels/cuda/libraries.h"

namespace vigil::cuda {
namespace {

template <class T, class Gemm>
cublasStatus_t call_gemm(Gemm gemm, Stream& stream, ProductShape shape, Matrices<const T> a,
                         Matrices<const T> b, Matrices<T> out) {
  const T one = 1;
  const T zero = 0;
  return gemm(stream.blas(), a.transposed ? CUBLAS_OP_T : CUBLAS_OP_N,
              b.transposed ? CUBLAS_OP_T : CUBLAS_OP_N, library_size(shape.rows),
              library_size(shape.columns), library_size(shape.terms), &one, a.data,
              library_size(a.leading), a.stride, b.data, library_size(b.leading), b.stride, &zero,
              out.data, library_size(out.leading), out.stride, library_size(shape.products));
}

}  // namespace

void multiply(Stream& stream, ProductShape shape, Matrices<const float> a, Matrices<const float> b,
              Matrices<float> out) {
  check(call_gemm(cublas().cublasSgemmStridedBatched, stream, shape, a, b, out),
        "cublasSgemmStridedBatched");
}

void multiply(Stream& stream, ProductShape shape, Matrices<const double> a,
              Matrices<const double> b, Matrices<double> out) {
  check(call_gemm(cublas().cublasDgemmStridedBatched, stream, shape, a, b, out),
        "cublasDgemmStridedBatched");
}

}  // namespace vigil::cuda
