// The lane type of kernels/math/lane.h on Highway's vectors. Include it between the target pragmas.
#pragma once

#include <hwy/highway.h>

#include <cstdint>

#include "kernels/math/lane.h"

namespace vigil::cpu::VIGIL_SIMD_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
struct VectorLane {
  using RealTag = hn::ScalableTag<T>;
  using IntTag = hn::RebindToSigned<RealTag>;
  using Real = hn::Vec<RealTag>;
  using Int = hn::Vec<IntTag>;
  using Reals = Real*;
  using Ints = Int*;
  static constexpr int kLanes = sizeof(Real) / sizeof(T);
  // Three filters by this many trials fill three quarters of the registers.
  static constexpr int kTrialBlock = HWY_TARGET == HWY_AVX2 ? 4 : 8;

  static HWY_INLINE Real splat(T value) { return hn::Set(RealTag(), value); }
  static HWY_INLINE Int splat_int(std::int32_t value) { return hn::Set(IntTag(), value); }

  static HWY_INLINE Real mul_add(Real a, Real b, Real c) { return hn::MulAdd(a, b, c); }
  static HWY_INLINE Real neg_mul_add(Real a, Real b, Real c) { return hn::NegMulAdd(a, b, c); }
  static HWY_INLINE Real min(Real a, Real b) { return hn::Min(a, b); }
  static HWY_INLINE Real max(Real a, Real b) { return hn::Max(a, b); }
  static HWY_INLINE Real abs(Real a) { return hn::Abs(a); }
  static HWY_INLINE Real sqrt(Real a) { return hn::Sqrt(a); }
  static HWY_INLINE Real copy_sign(Real size, Real sign) { return hn::CopySign(size, sign); }

  template <class Compared, class Chosen>
  static HWY_INLINE Chosen if_greater(Compared a, Compared b, Chosen yes, Chosen no) {
    return hn::IfThenElse(hn::RebindMask(hn::DFromV<Chosen>(), hn::Gt(a, b)), yes, no);
  }
  static HWY_INLINE Int if_equal(Int a, Int b, Int yes, Int no) {
    return hn::IfThenElse(hn::Eq(a, b), yes, no);
  }

  template <int kBits>
  static HWY_INLINE Int shift_right(Int a) {
    return hn::ShiftRight<kBits>(a);
  }
  static HWY_INLINE Real to_real(Int a) { return hn::ConvertTo(RealTag(), a); }
  static HWY_INLINE Int bits_of(Real a) { return hn::BitCast(IntTag(), a); }
  static HWY_INLINE Real from_bits(Int bits) { return hn::BitCast(RealTag(), bits); }

  // A masked blend for each different choice. Gather instructions would be the obvious way, but the
  // microcode that guards against Downfall makes them three times slower than this.
  static void gather_rows(Reals features, int stride, const int* trials, int count, Ints chosen,
                          int wanted, Reals out, int width) {
    std::int32_t distinct[math::kMostGathered][kLanes];
    int sizes[math::kMostGathered] = {};
    for (int f = 0; f < wanted; ++f) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const std::int32_t choice = reinterpret_cast<const std::int32_t*>(chosen + f)[lane];
        distinct[f][sizes[f]] = choice;
        sizes[f] += hn::FindFirstTrue(IntTag(), hn::Eq(chosen[f], splat_int(choice))) == lane;
      }
    }
    constexpr int kRows = 8;
    for (int first = 0; first < count; first += kRows) {
      const Real* rows[kRows];
      VIGIL_UNROLL
      for (int i = 0; i < kRows; ++i)
        rows[i] = features + trials[HWY_MIN(first + i, count - 1)] * stride;
      for (int f = 0; f < wanted; ++f) {
        Real values[kRows];
        VIGIL_UNROLL
        for (int i = 0; i < kRows; ++i) values[i] = rows[i][distinct[f][0]];
        for (int d = 1; d < sizes[f]; ++d) {
          const auto mask = hn::RebindMask(RealTag(), hn::Eq(chosen[f], splat_int(distinct[f][d])));
          VIGIL_UNROLL
          for (int i = 0; i < kRows; ++i)
            values[i] = hn::IfThenElse(mask, rows[i][distinct[f][d]], values[i]);
        }
        VIGIL_UNROLL
        for (int i = 0; i < kRows; ++i) out[HWY_MIN(first + i, count - 1) * width + f] = values[i];
      }
    }
  }
  static HWY_INLINE Int look_up(const std::int32_t* table, Int index) {
    if (!hn::AllTrue(IntTag(), hn::Lt(index, splat_int(kLanes)))) {
      return hn::GatherIndex(IntTag(), table, index);
    }
    return hn::TableLookupLanes(hn::LoadU(IntTag(), table), hn::IndicesFromVec(IntTag(), index));
  }

  static HWY_INLINE Real load_floats(const float* from) {
    return hn::PromoteTo(RealTag(), hn::LoadU(hn::Rebind<float, RealTag>(), from));
  }
  static HWY_INLINE void store_floats(Real value, float* to) {
    const hn::Rebind<float, RealTag> narrow;
    hn::StoreU(hn::DemoteTo(narrow, value), narrow, to);
  }
};

}  // namespace vigil::cpu::VIGIL_SIMD_NAMESPACE
