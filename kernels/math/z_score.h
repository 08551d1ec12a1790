#pragma once

#include "kernels/math/lane.h"

namespace vigil::math {

// One over the standard deviation; 0 for a feature that is constant but for rounding.
template <class L>
VIGIL_MATH typename L::Real z_scale(typename L::Real mean, typename L::Real variance) {
  const auto negligible = L::mul_add(mean * mean, L::splat(1e-12F), L::splat(1e-30F));
  return L::if_greater(variance, negligible, L::splat(1) / L::sqrt(variance), L::splat(0));
}

}  // namespace vigil::math
