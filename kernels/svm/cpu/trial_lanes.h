// What kernels/svm/math.h needs besides of a lane type. Include it after VIGIL_BEGIN_LANES.
#pragma once

#include "kernels/svm/math.h"

#ifdef VIGIL_SIMD_NAMESPACE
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
#endif

namespace vigil::cpu {

#ifdef VIGIL_SIMD_NAMESPACE
using VIGIL_SIMD_NAMESPACE::TrialLanes;
#else
using TrialLanes = math::SingleTrial<math::ScalarLane<float> >;
#endif

}  // namespace vigil::cpu
