#include "kernels/language_samples.h"
#include "tests/cuda/parity/parity.h"

namespace vigil::test {
namespace {

class LanguageParity : public Parity {};

TEST_F(LanguageParity, PhasesAtOddSizes) {
  EXPECT_EQ(compare_phases(gpu(), cpu(), 1, 2, 9), "");
  EXPECT_EQ(compare_phases(gpu(), cpu(), 5, 7, 125), "");
}

TEST_F(LanguageParity, KMeansAtOddSizes) {
  EXPECT_EQ(compare_clusterings(gpu(), cpu(), 7, 3, 2), "");
  EXPECT_EQ(compare_clusterings(gpu(), cpu(), 131, 17, 7), "");
}

TEST_F(LanguageParity, SubsetSearchAtOddSizes) {
  EXPECT_EQ(compare_searches(gpu(), cpu(), 13, 1, 2, 1), "");
  EXPECT_EQ(compare_searches(gpu(), cpu(), 29, 5, 3, 35), "");
  EXPECT_EQ(compare_searches(gpu(), cpu(), 37, kMaxSubsetFeatures, kMaxSubsetClasses, 1), "");
}

}  // namespace
}  // namespace vigil::test
