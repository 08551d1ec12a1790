// ProjectionLoops over a lane type L of floats, with one labelling in each lane.
#pragma once

#include "kernels/cpu/lane_array.h"
#include "kernels/projections/cpu/loops.h"
#include "kernels/projections/math.h"

namespace vigil::cpu {

template <class L>
class ProjectLanes {
 public:
  static void project(const ProjectionProblem& problem, std::size_t first, std::size_t count,
                      float* answer) {
    const std::size_t items = problem.items;
    const std::size_t panels = (count + kPanel - 1) / kPanel;
    const LaneArray<float> signs(panels * items * kPanel);  // [panel][item][labelling]
    for (std::size_t l = 0; l < count; ++l) {
      const std::uint8_t* labels = problem.labels.data() + (first + l) * items;
      float* own = signs.at(l / kPanel * items * kPanel + l % kPanel);
      for (std::size_t item = 0; item < items; ++item) own[item * kPanel] = labels[item] ? -1 : 1;
    }
    const LaneArray<float> reduced(panels * kPanel);
    for (const ColumnGroup& group : problem.columns.groups) {
      std::memset(reduced.at(), 0, panels * kPanel * sizeof(float));
      // A block stays in cache while every panel passes it.
      for (std::size_t block = 0; block < static_cast<std::size_t>(group.blocks); ++block) {
        const float* columns =
            problem.columns.values.data() + group.offset + block * group.items * kColumnBlock;
        for (std::size_t panel = 0; panel < panels; ++panel) {
          math::project_onto_block<L, kTiles>(
              reinterpret_cast<Real*>(signs.at((panel * items + group.first_item) * kPanel)),
              columns, group.items, group.reduction,
              reinterpret_cast<Real*>(reduced.at(panel * kPanel)));
        }
      }
      std::memcpy(answer + first, reduced.at(), count * sizeof(float));
      answer += problem.labellings();
    }
  }

 private:
  using Real = typename L::Real;
  // With six columns, the sums take twelve of AVX2's sixteen registers.
  static constexpr int kTiles = 2;
  static constexpr std::size_t kPanel = kTiles * L::kLanes;
};

}  // namespace vigil::cpu
