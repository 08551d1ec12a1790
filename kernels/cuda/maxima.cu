#include "kernels/cuda/maxima.h"
#include "kernels/cuda/sum.cuh"

namespace vigil::cuda {

struct SizeAt {
  const double* values;
  VIGIL_HOST_DEVICE double operator()(int index) const { return std::fabs(values[index]); }
};

struct Larger {
  VIGIL_HOST_DEVICE double operator()(double a, double b) const { return a > b ? a : b; }
};

std::vector<double> largest_sizes(Stream& stream, std::size_t segments, std::size_t length,
                                  const double* values) {
  double* on_device = stream.scratch<double>(segments);
  reduce_segments(stream, segments, length, SizeAt{values}, Larger{}, on_device);
  std::vector<double> maxima(segments);
  stream.download(on_device, segments, maxima.data());
  return maxima;
}

}  // namespace vigil::cuda
