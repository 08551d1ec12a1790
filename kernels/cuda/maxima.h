#pragma once

#include <vector>

#include "kernels/cuda/stream.h"

namespace vigil::cuda {

// The largest size in each of `segments` runs of `length` values on the device. Waits for them.
std::vector<double> largest_sizes(Stream& stream, std::size_t segments, std::size_t length,
                                  const double* values);

}  // namespace vigil::cuda
