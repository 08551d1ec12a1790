#include "kernels/subsets/check.h"
#include "tests/kernels/cuda/parity/parity.h"

namespace vigil::test {
namespace {

class SubsetsParity : public Parity {};

TEST_F(SubsetsParity, SubsetSearchAtOddSizes) {
  EXPECT_EQ(compare_searches(gpu(), cpu(), 13, 1, 2, 1), "");
  EXPECT_EQ(compare_searches(gpu(), cpu(), 29, 5, 3, 35), "");
  EXPECT_EQ(compare_searches(gpu(), cpu(), 37, kMaxSubsetFeatures, kMaxSubsetClasses, 1), "");
}

}  // namespace
}  // namespace vigil::test
