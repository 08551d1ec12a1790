#include "kernels/svm/check.h"
#include "tests/kernels/cuda/parity/parity.h"

namespace vigil::test {
namespace {

class SvmParity : public Parity {};

TEST_F(SvmParity, SupportVectorMachinesAtOddSizes) {
  for (const auto& [trials, features] : {std::pair{12, 1}, {25, 6}, {49, 529}, {71, 1201}}) {
    EXPECT_EQ(compare_svms(gpu(), cpu(), trials, features, 35), "") << trials << " trials";
  }
}

}  // namespace
}  // namespace vigil::test
