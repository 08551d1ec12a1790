// What kernels/math/svm.h needs besides of Highway's vectors. Include it between the target
// pragmas.
#pragma once

#include "kernels/cpu/simd/vector_lane.h"

namespace vigil::cpu::VIGIL_SIMD_NAMESPACE {

struct TrialLanes : VectorLane<float> {
  static HWY_INLINE Real load(const float* from) { return hn::LoadU(RealTag(), from); }
  static HWY_INLINE Real lane_numbers() { return hn::Iota(RealTag(), 0); }
  static HWY_INLINE float largest(Real lanes) {
    return hn::GetLane(hn::MaxOfLanes(RealTag(), lanes));
  }
  static HWY_INLINE float sum(Real lanes) { return hn::GetLane(hn::SumOfLanes(RealTag(), lanes)); }
  static HWY_INLINE float& element(Reals array, int index) {
    return reinterpret_cast<float*>(array)[index];
  }
};

}  // namespace vigil::cpu::VIGIL_SIMD_NAMESPACE
