#include "kernels/projections/check.h"
#include "tests/kernels/cuda/parity/parity.h"

namespace vigil::test {
namespace {

class ProjectionsParity : public Parity {};

TEST_F(ProjectionsParity, SameBitsAtOddSizes) {
  EXPECT_EQ(compare_projections(gpu(), cpu(), 12, 1, 1), "");
  EXPECT_EQ(compare_projections(gpu(), cpu(), 45, 44, 131), "");
  EXPECT_EQ(compare_projections(gpu(), cpu(), 301, 7, 33), "");
}

}  // namespace
}  // namespace vigil::test
