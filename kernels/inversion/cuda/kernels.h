// The steps between cuBLAS and Thrust that invert lead fields.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/inversion/math.h"

namespace vigil::cuda {

// Lead fields are [inversion][channel][orientation][source], and weights
// [inversion][entry][source].
struct LeadFieldShape {
  int channels;
  int orientations;
  std::size_t sources;

  VIGIL_HOST_DEVICE std::size_t gains_of(std::size_t thread) const {
    return thread / sources * sources * channels * orientations + thread % sources;
  }
  VIGIL_HOST_DEVICE std::size_t weights_of(std::size_t thread) const {
    return thread / sources * sources * math::packed_size(orientations) + thread % sources;
  }
};

// A thread for each [inversion][source].
struct WeighSources {
  LeadFieldShape shape;
  const double* gains;
  const double* weights;
  double* weighted;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    using D = math::ScalarLane<double>;
    const std::size_t at = shape.gains_of(thread);
    const double* own = weights + shape.weights_of(thread);
    if (shape.orientations == 3) {
      math::weigh_source<D, 3>(gains + at, shape.channels, shape.sources, own, weighted + at);
    } else {
      math::weigh_source<D, 1>(gains + at, shape.channels, shape.sources, own, weighted + at);
    }
  }
};

// A thread for each [inversion][source].
struct ReweighSources {
  LeadFieldShape shape;
  const double* whitened;
  const std::uint8_t* active;
  double* weights;
  double* changes;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    using D = math::ScalarLane<double>;
    const double* from = whitened + shape.gains_of(thread);
    double* own = weights + shape.weights_of(thread);
    if (active[thread / shape.sources] == 0) {
      changes[thread] = 0;
    } else if (shape.orientations == 3) {
      changes[thread] = math::reweigh_source<D, 3>(from, shape.channels, shape.sources, own);
    } else {
      changes[thread] = math::reweigh_source<D, 1>(from, shape.channels, shape.sources, own);
    }
  }
};

}  // namespace vigil::cuda
