// Sums that do not depend on their order.
//
// If every term is a multiple of a power of two, and no partial sum needs more bits than the type
// has, nothing is ever rounded. cuBLAS then gives the same bits for any batch and any GPU.
#pragma once

#include "kernels/math/lane.h"

namespace vigil::cuda {

class Grid {
 public:
  // The finest on which `bound` is less than 2^bits steps, with a thousandth to spare for what
  // rounding the terms adds.
  VIGIL_HOST_DEVICE Grid(double bound, int bits) {
    int exponent = 0;
    std::frexp(bound * 1.001, &exponent);
    step_ = std::ldexp(1.0, exponent - bits);
    steps_per_unit_ = std::ldexp(1.0, bits - exponent);
  }

  VIGIL_HOST_DEVICE double round(double value) const {
    return std::rint(value * steps_per_unit_) * step_;
  }

 private:
  double step_;
  double steps_per_unit_;
};

}  // namespace vigil::cuda
