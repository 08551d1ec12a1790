// CoherencyLoops over a lane type D of doubles. No sum runs across lanes, so the width of a vector
// changes no bit.
#pragma once

#include "kernels/coherency/cpu/loops.h"
#include "kernels/math/lane.h"

namespace vigil::cpu {

template <class D>
class GroupSumLoops {
 public:
  // A product with a matrix of noughts and ones, by the method of the Four Russians: the 16 sums
  // of each four items are made once, and a labelling then needs one addition for the four.
  static void add_subsets(const double* items, std::size_t stride, const std::uint32_t* members,
                          std::size_t count, double* tables, double* sums) {
    for (int four = 0; four < kFours; ++four) {
      tabulate(items + 4 * four * stride, stride, tables + four * 16 * kSubsetTerms);
    }
    for (std::size_t row = 0; row < count; ++row, sums += kSubsetTerms) {
      const double* chosen[kFours];
      VIGIL_UNROLL
      for (int four = 0; four < kFours; ++four) {
        chosen[four] = tables + (four * 16 + (members[row] >> 4 * four & 15)) * kSubsetTerms;
      }
      VIGIL_UNROLL
      for (int k = 0; k < kSubsetTerms; k += D::kLanes) {
        auto sum = math::load_doubles<D>(sums + k);
        VIGIL_UNROLL
        for (int four = 0; four < kFours; ++four) {
          sum = sum + math::load_doubles<D>(chosen[four] + k);
        }
        math::store_doubles<D>(sum, sums + k);
      }
    }
  }

 private:
  static constexpr int kFours = kSubsetItems / 4;

  static void tabulate(const double* items, std::size_t stride, double* table) {
    for (int k = 0; k < kSubsetTerms; k += D::kLanes) {
      math::store_doubles<D>(D::splat(0), table + k);
      for (int item = 0; item < 4; ++item) {
        const auto term = math::load_doubles<D>(items + item * stride + k);
        for (int subset = 0; subset < 1 << item; ++subset) {
          math::store_doubles<D>(math::load_doubles<D>(table + subset * kSubsetTerms + k) + term,
                                 table + (subset + (1 << item)) * kSubsetTerms + k);
        }
      }
    }
  }
};

}  // namespace vigil::cpu
