// SourceKernels over a lane type D of doubles. No sum runs across lanes, so the width of a vector
// changes no bit.
#pragma once

#include "kernels/cpu/source_kernels.h"
#include "kernels/math/source_weights.h"

namespace vigil::cpu {

template <class D>
class SourceLoops {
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

  static double reweigh(const double* whitened, int channels, int orientations, double* weights) {
    double changes[kTileSources];
    for (int s = 0; s < kTileSources; s += D::kLanes) {
      math::store_doubles<D>(
          orientations == 3
              ? math::reweigh_source<D, 3>(whitened + s, channels, kTileSources, weights + s)
              : math::reweigh_source<D, 1>(whitened + s, channels, kTileSources, weights + s),
          changes + s);
    }
    double largest = 0;
    for (const double change : changes) largest = change > largest ? change : largest;
    return largest;
  }

  static void weigh(const double* gains, int channels, int orientations, const double* weights,
                    double* weighted) {
    for (int s = 0; s < kTileSources; s += D::kLanes) {
      if (orientations == 3) {
        math::weigh_source<D, 3>(gains + s, channels, kTileSources, weights + s, weighted + s);
      } else {
        math::weigh_source<D, 1>(gains + s, channels, kTileSources, weights + s, weighted + s);
      }
    }
  }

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

  static constexpr SourceKernels kTable{multiply, reweigh, weigh, add_subsets};

 private:
  static constexpr int kRows = 4;
  static constexpr int kFours = kSubsetItems / 4;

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
