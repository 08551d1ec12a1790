#include "kernels/inversion/check.h"
#include "tests/kernels/cuda/parity/parity.h"

namespace vigil::test {
namespace {

class InversionParity : public Parity {};

TEST_F(InversionParity, OperatorsAtOddSizes) {
  for (const InverseMethod method : {InverseMethod::kEloreta, InverseMethod::kSloreta}) {
    for (const int orientations : {1, 3}) {
      for (const auto& [channels, sources] : {std::pair{3, 5}, {16, 2}, {9, 33}, {17, 131}}) {
        EXPECT_LT(relative_error(invert_noise(gpu(), channels, sources, orientations, method),
                                 invert_noise(cpu(), channels, sources, orientations, method)),
                  1e-9)
            << channels << " channels, " << sources << " sources, " << orientations << " axes";
      }
    }
  }
}

}  // namespace
}  // namespace vigil::test
