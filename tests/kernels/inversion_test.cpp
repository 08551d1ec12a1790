#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "kernels/backends/cpu_backend.h"
#include "kernels/inversion/check.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

// The values themselves are checked against MNE in tests/analyses/inverse.
TEST(Inverting, EveryInstructionSetGivesThePortableOperators) {
  const auto portable = make_cpu_backend("portable");
  for (const std::string& set : cpu_instruction_sets()) {
    for (const int orientations : {1, 3}) {
      for (const auto& [channels, sources] : {std::pair{3, 5}, {16, 2}, {25, 33}, {41, 600}}) {
        const auto solve = [&, channels = channels, sources = sources](Backend& backend) {
          return invert_noise(backend, channels, sources, orientations, InverseMethod::kEloreta);
        };
        EXPECT_LT(relative_error(solve(*make_cpu_backend(set)), solve(*portable)), 1e-9)
            << set << ", " << channels << " channels, " << orientations << " axes";
      }
    }
  }
}

TEST(Inverting, ThreadsChangeNoBit) {
  const auto run = [](int threads) {
    std::vector<double> found;
    with_threads(threads, [&] {
      const auto cpu = make_cpu_backend();
      found = invert_noise(*cpu, 12, 900, 3, InverseMethod::kEloreta);
    });
    return found;
  };
  EXPECT_EQ(run(1), run(2));
}

TEST(Inverting, ASourceThatEveryChannelSeesAlikeGetsNoWeight) {
  const std::vector<double> gains{0.1, 1, 0, 0.1, 2, 1, 0.1, 4, -3};
  const std::vector<Inversion> inversions{{{1, 1, 1}, 0.01}};
  const InverseOperator solved = make_cpu_backend()->run(
      kInvert, {3, 3, 1, gains, InverseMethod::kEloreta, inversions}, [](double) {})[0];
  EXPECT_TRUE(solved.converged);
  EXPECT_EQ(std::count(solved.rows.begin(), solved.rows.begin() + 3, 0.0), 3);
  EXPECT_NE(solved.rows[3], 0);
  EXPECT_NEAR(std::accumulate(solved.rows.begin() + 3, solved.rows.begin() + 6, 0.0), 0, 1e-12);
}

}  // namespace
}  // namespace vigil
