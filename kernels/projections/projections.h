// Projections of many labellings onto fixed columns: all the arithmetic of the direct test that
// depends on the labels.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/kernel.h"

namespace vigil {

// Columns are stored, and projected onto, this many at a time.
inline constexpr int kColumnBlock = 6;

enum class Reduction : std::int32_t { kSum, kLargest };

// Columns over the same neighbouring items, whose squared projections are reduced to one value.
struct ColumnGroup {
  std::size_t offset;  // into the values, which are [block][item][kColumnBlock], padded with zeros
  int blocks;
  int first_item;
  int items;
  Reduction reduction;
};

struct ProjectionColumns {
  std::vector<float> values;
  std::vector<ColumnGroup> groups;

  // `columns` is [column][item].
  void add_group(std::span<const double> columns, int first_item, int items, Reduction reduction);
};

// Label 0 counts as +1 and label 1 as -1. The answer is [group][labelling]. Products with such
// signs are exact and every back end adds in the same order, so all give the same bits.
struct ProjectionProblem {
  const ProjectionColumns& columns;
  std::span<const std::uint8_t> labels;  // [labelling][item]
  int items;

  std::size_t labellings() const { return labels.size() / items; }
};

inline constexpr Kernel<std::vector<float>(const ProjectionProblem&, const Advance&)>
    kProjectLabellings{"project_labellings"};

}  // namespace vigil
