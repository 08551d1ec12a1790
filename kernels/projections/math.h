// One block of columns against kTiles lane values of labellings.
#pragma once

#include "kernels/math/lane.h"
#include "kernels/projections/projections.h"

namespace vigil::math {

// `signs` is [item][tile] from the group's first item on. Folds the squared projections into
// reduced[tile].
template <class L, int kTiles>
VIGIL_MATH void project_onto_block(typename L::Reals signs, const float* block, int items,
                                   Reduction reduction, typename L::Real* reduced) {
  typename L::Real sums[kColumnBlock * kTiles];
  VIGIL_UNROLL
  for (int i = 0; i < kColumnBlock * kTiles; ++i) sums[i] = L::splat(0);
  for (int item = 0; item < items; ++item, block += kColumnBlock) {
    VIGIL_UNROLL
    for (int i = 0; i < kColumnBlock * kTiles; ++i)
      sums[i] = L::mul_add(signs[item * kTiles + i % kTiles], L::splat(block[i / kTiles]), sums[i]);
  }
  VIGIL_UNROLL
  for (int i = 0; i < kColumnBlock * kTiles; ++i) {
    const typename L::Real square = sums[i] * sums[i];
    reduced[i % kTiles] = reduction == Reduction::kSum ? reduced[i % kTiles] + square
                                                       : L::max(reduced[i % kTiles], square);
  }
}

}  // namespace vigil::math
