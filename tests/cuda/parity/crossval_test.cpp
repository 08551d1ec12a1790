#include "kernels/cuda/crossval_check.h"
#include "tests/cuda/parity/parity.h"

namespace vigil::test {
namespace {

using CrossvalParity = Parity;

TEST_F(CrossvalParity, BandFeaturesAtOddSizes) {
  for (const auto& [signals, samples] : {std::pair{1, 24}, {33, 61}, {130, 97}}) {
    EXPECT_EQ(cuda::compare_band_features(gpu(), cpu(), signals, samples), "")
        << signals << " signals";
  }
}

TEST_F(CrossvalParity, SupportVectorMachinesAtOddSizes) {
  for (const auto& [trials, features] : {std::pair{12, 1}, {25, 6}, {49, 529}, {71, 1201}}) {
    EXPECT_EQ(cuda::compare_svms(gpu(), cpu(), trials, features, 35), "") << trials << " trials";
  }
}

}  // namespace
}  // namespace vigil::test
