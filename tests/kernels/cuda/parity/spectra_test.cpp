#include "kernels/spectra/check.h"
#include "tests/kernels/cuda/parity/parity.h"

namespace vigil::test {
namespace {

class SpectraParity : public Parity {};

TEST_F(SpectraParity, BandFeaturesAtOddSizes) {
  for (const auto& [signals, samples] : {std::pair{1, 24}, {33, 61}, {130, 97}}) {
    EXPECT_EQ(compare_band_features(gpu(), cpu(), signals, samples), "") << signals << " signals";
  }
}

TEST_F(SpectraParity, PhasesAtOddSizes) {
  EXPECT_EQ(compare_phases(gpu(), cpu(), 1, 2, 9), "");
  EXPECT_EQ(compare_phases(gpu(), cpu(), 5, 7, 125), "");
}

}  // namespace
}  // namespace vigil::test
