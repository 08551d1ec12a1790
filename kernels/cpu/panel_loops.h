// A PanelProduct over a lane type D of doubles. No sum runs across lanes, so the width of a vector
// changes no bit.
#pragma once

#include "kernels/cpu/panel_product.h"
#include "kernels/math/lane.h"

namespace vigil::cpu {

template <class D>
class PanelLoops {
 public:
  static void multiply(const PanelProduct& p) {
    constexpr int kVectors = D::kTrialBlock / 2;
    for (int row = 0; row < p.rows; row += kRows) {
      const int diagonal = row + kRows;
      const int terms = p.form == PanelProduct::kLowerFactor ? diagonal : p.terms;
      const int columns = p.form == PanelProduct::kAddToLower ? diagonal : p.columns;
      int column = 0;
      for (; column + (kVectors - 1) * D::kLanes < columns; column += kVectors * D::kLanes) {
        multiply_block<kVectors>(p, row, column, terms);
      }
      for (; column + D::kLanes < columns; column += 2 * D::kLanes) {
        multiply_block<2>(p, row, column, terms);
      }
      if (column < columns) multiply_block<1>(p, row, column, terms);
    }
  }

 private:
  static constexpr int kRows = 4;

  template <int kVectors>
  static void multiply_block(const PanelProduct& p, int row, int column, int terms) {
    const std::size_t width = p.columns;
    const std::size_t depth = p.terms;
    const double* a = p.a + row * depth;
    const double* b = p.b + column;
    double* out = p.out + row * width + column;
    const bool adds = p.form == PanelProduct::kAddToLower;
    typename D::Real sums[kRows * kVectors];
    VIGIL_UNROLL
    for (int i = 0; i < kRows * kVectors; ++i) {
      sums[i] = adds ? math::load_doubles<D>(out + i / kVectors * width + i % kVectors * D::kLanes)
                     : D::splat(0);
    }
    for (int k = 0; k < terms; ++k, ++a, b += width) {
      VIGIL_UNROLL
      for (int i = 0; i < kRows * kVectors; ++i) {
        sums[i] = D::mul_add(D::splat(a[i / kVectors * depth]),
                             math::load_doubles<D>(b + i % kVectors * D::kLanes), sums[i]);
      }
    }
    VIGIL_UNROLL
    for (int i = 0; i < kRows * kVectors; ++i) {
      math::store_doubles<D>(sums[i], out + i / kVectors * width + i % kVectors * D::kLanes);
    }
  }
};

}  // namespace vigil::cpu
