#include "kernels/cuda/sources.h"
#include "kernels/cuda/sum.cuh"

namespace vigil::cuda {

struct SizeAt {
  const double* values;
  VIGIL_HOST_DEVICE double operator()(int index) const { return std::fabs(values[index]); }
};

struct SameSegment {
  VIGIL_HOST_DEVICE bool operator()(int a, int b) const { return a == b; }
};

struct Larger {
  VIGIL_HOST_DEVICE double operator()(double a, double b) const { return a > b ? a : b; }
};

std::vector<double> largest_sizes(Stream& stream, std::size_t segments, std::size_t length,
                                  const double* values) {
  const int count = library_size(segments * length);
  const thrust::counting_iterator<int> indices(0);
  const auto keys = thrust::make_transform_iterator(indices, SegmentOf{library_size(length)});
  double* on_device = stream.scratch<double>(segments);
  const auto reduce = [&](const auto& policy) {
    thrust::reduce_by_key(policy, keys, keys + count,
                          thrust::make_transform_iterator(indices, SizeAt{values}),
                          thrust::make_discard_iterator(), on_device, SameSegment{}, Larger{});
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
  std::vector<double> maxima(segments);
  stream.download(on_device, segments, maxima.data());
  return maxima;
}

}  // namespace vigil::cuda
