#pragma once

#include <cuda_runtime.h>
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>
#include <thrust/system/system_error.h>

#include "kernels/cuda/launch.h"
#include "kernels/math/lane.h"

namespace vigil::cuda {

// Thrust's working memory comes from the batch's, so running out of it shrinks the batch too.
struct ScratchAllocator {
  using value_type = char;
  Stream* stream;

  char* allocate(std::ptrdiff_t bytes) const { return stream->scratch<char>(bytes); }
  void deallocate(char*, std::size_t) const {}
};

struct SegmentOf {
  int length;
  VIGIL_HOST_DEVICE int operator()(int index) const { return index / length; }
};

struct SameSegment {
  VIGIL_HOST_DEVICE bool operator()(int a, int b) const { return a == b; }
};

struct Plus {
  VIGIL_HOST_DEVICE std::int64_t operator()(std::int64_t a, std::int64_t b) const { return a + b; }
};

// Queues the reduction of each run of `length` terms by `combine`, which must not care for order.
template <class Term, class Combine, class T>
void reduce_segments(Stream& stream, std::size_t segments, std::size_t length, const Term& term,
                     Combine combine, T* results) {
  const int terms = library_size(segments * length);
  const thrust::counting_iterator<int> indices(0);
  const auto keys = thrust::make_transform_iterator(indices, SegmentOf{library_size(length)});
  const auto reduce = [&](const auto& policy) {
    thrust::reduce_by_key(policy, keys, keys + terms,
                          thrust::make_transform_iterator(indices, term),
                          thrust::make_discard_iterator(), results, SameSegment{}, combine);
  };
  ScratchAllocator allocator{&stream};
  try {
#if THRUST_DEVICE_SYSTEM == THRUST_DEVICE_SYSTEM_CUDA
    reduce(thrust::cuda::par_nosync(allocator).on(stream.handle()));
#else
    check(run_as_device(stream.handle(), [&] { reduce(thrust::device(allocator)); }), "Thrust");
#endif
  } catch (const thrust::system_error& error) {
    check(static_cast<cudaError_t>(error.code().value()), "Thrust");
    throw DeviceFault(error.what());
  }
}

template <class Term>
void sum_segments(Stream& stream, std::size_t segments, std::size_t length, const Term& term,
                  std::int64_t* sums) {
  reduce_segments(stream, segments, length, term, Plus{}, sums);
}

}  // namespace vigil::cuda

// Compiles the sum of a term.
#define VIGIL_SUM(Term) \
  template void sum_segments(Stream&, std::size_t, std::size_t, const Term&, std::int64_t*)
