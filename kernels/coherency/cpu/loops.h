// What simd.cpp compiles for each instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/cpu/panel_product.h"

namespace vigil::cpu {

inline constexpr int kSubsetItems = 32;  // one bit each
inline constexpr int kSubsetTerms = 32;
inline constexpr int kSubsetTableSize = kSubsetItems / 4 * 16 * kSubsetTerms;

struct CoherencyLoops {
  void (*multiply)(const PanelProduct& product);
  // Adds to each of `count` rows of `sums` the items whose bits are set in its word of `members`.
  // Both have kSubsetTerms in a row, and items are `stride` apart. `tables` is scratch.
  void (*add_subsets)(const double* items, std::size_t stride, const std::uint32_t* members,
                      std::size_t count, double* tables, double* sums);
};

}  // namespace vigil::cpu
