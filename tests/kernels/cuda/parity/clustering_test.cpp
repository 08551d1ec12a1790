#include "kernels/clustering/check.h"
#include "tests/kernels/cuda/parity/parity.h"

namespace vigil::test {
namespace {

class ClusteringParity : public Parity {};

TEST_F(ClusteringParity, KMeansAtOddSizes) {
  EXPECT_EQ(compare_clusterings(gpu(), cpu(), 7, 3, 2), "");
  EXPECT_EQ(compare_clusterings(gpu(), cpu(), 131, 17, 7), "");
}

}  // namespace
}  // namespace vigil::test
