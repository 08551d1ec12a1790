#include <gtest/gtest.h>

#include "kernels/backends/cpu_backend.h"
#include "kernels/projections/check.h"

namespace vigil {
namespace {

TEST(Projections, SumAndLargestOfSquares) {
  ProjectionColumns columns;
  columns.add_group(std::vector<double>{1, 2, 3, 4, 0, -1}, 0, 3, Reduction::kSum);
  columns.add_group(std::vector<double>{1, 1, 2, -3}, 1, 2, Reduction::kLargest);
  const std::vector<std::uint8_t> labels{0, 0, 0, 0, 1, 0};
  EXPECT_EQ(make_cpu_backend()->run(kProjectLabellings, {columns, labels, 3}, ignore_progress),
            (std::vector<float>{36 + 9, 4 + 9, 4, 25}));
}

TEST(Projections, EveryInstructionSetGivesTheSameBits) {
  const auto portable = make_cpu_backend("portable");
  for (const std::string& set : cpu_instruction_sets()) {
    const auto tried = make_cpu_backend(set);
    EXPECT_EQ(compare_projections(*tried, *portable, 12, 1, 1), "") << set;
    EXPECT_EQ(compare_projections(*tried, *portable, 45, 44, 601), "") << set;
    EXPECT_EQ(compare_projections(*tried, *portable, 5001, 7, 33), "") << set;
  }
}

}  // namespace
}  // namespace vigil
