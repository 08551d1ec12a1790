#pragma once

#include "kernels/cuda/lanes.h"
#include "kernels/projections/math.h"

namespace vigil::cuda {

// A thread for each labelling.
struct SpreadSigns {
  const std::uint8_t* labels;
  ThreadArrays<float> signs;

  VIGIL_HOST_DEVICE void operator()(std::size_t labelling) const {
    for (int item = 0; item < static_cast<int>(signs.length); ++item)
      signs.of(labelling)[item] = labels[labelling * signs.length + item] == 0 ? 1 : -1;
  }
};

// A thread for each [group][labelling]. A warp reads its signs together, and one column value.
struct ProjectLabellings {
  const float* values;
  const ColumnGroup* groups;
  ThreadArrays<float> signs;
  std::size_t labellings;
  float* answer;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const ColumnGroup group = groups[thread / labellings];
    const float* block = values + group.offset;
    float reduced = 0;
    for (int b = 0; b < group.blocks; ++b, block += group.items * kColumnBlock) {
      math::project_onto_block<ThreadLane<float>, 1>(
          signs.of(thread % labellings) + group.first_item, block, group.items, group.reduction,
          &reduced);
    }
    answer[thread] = reduced;
  }
};

}  // namespace vigil::cuda
