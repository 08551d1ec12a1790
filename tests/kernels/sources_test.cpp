// The values themselves are checked against MNE in tests/sources.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "kernels/cpu/cpu_backend.h"
#include "kernels/parallel.h"
#include "kernels/source_samples.h"

namespace vigil {
namespace {

TEST(SourceKernels, EveryInstructionSetGivesThePortableOperators) {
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

TEST(SourceKernels, ThreadsChangeNoBit) {
  const auto run = [](int threads) {
    std::vector<std::vector<double>> found;
    with_threads(threads, [&] {
      const auto cpu = make_cpu_backend();
      found = {invert_noise(*cpu, 12, 900, 3, InverseMethod::kEloreta),
               transform_noise(*cpu, 600, 4, 25, 3).terms};
    });
    return found;
  };
  EXPECT_EQ(run(1), run(2));
}

TEST(SourceKernels, ASourceThatEveryChannelSeesAlikeGetsNoWeight) {
  const std::vector<double> gains{0.1, 1, 0, 0.1, 2, 1, 0.1, 4, -3};
  const std::vector<Inversion> inversions{{{1, 1, 1}, 0.01}};
  const InverseOperator solved = make_cpu_backend()->invert(
      {3, 3, 1, gains, InverseMethod::kEloreta, inversions}, [](double) {})[0];
  EXPECT_TRUE(solved.converged);
  EXPECT_EQ(std::count(solved.rows.begin(), solved.rows.begin() + 3, 0.0), 3);
  EXPECT_NE(solved.rows[3], 0);
  EXPECT_NEAR(std::accumulate(solved.rows.begin() + 3, solved.rows.begin() + 6, 0.0), 0, 1e-12);
}

TEST(SourceKernels, EveryInstructionSetGivesThePortableSpectra) {
  const CrossSpectra expected = transform_noise(*make_cpu_backend("portable"), 9, 17, 125, 11);
  for (const std::string& set : cpu_instruction_sets()) {
    const CrossSpectra found = transform_noise(*make_cpu_backend(set), 9, 17, 125, 11);
    EXPECT_LT(relative_error(found.terms, expected.terms), 1e-6) << set;
  }
}

TEST(SourceKernels, GroupDifferencesAreExactAndMirrorsTie) {
  const GroupDifferences expected =
      compare_noise(*make_cpu_backend("portable"), noise_coherency_problem(70, 9, true), 20);
  for (std::size_t i = 0; i < expected.maxima.size(); i += 2) {
    EXPECT_EQ(expected.maxima[i], expected.maxima[i + 1]);
  }
  EXPECT_NE(expected.maxima[0], expected.maxima[2]);
  for (const std::string& set : cpu_instruction_sets()) {
    const GroupDifferences found =
        compare_noise(*make_cpu_backend(set), noise_coherency_problem(70, 9, false), 20);
    EXPECT_EQ(found.maxima, expected.maxima) << set;
    EXPECT_EQ(found.differences, expected.differences) << set;
  }
}

}  // namespace
}  // namespace vigil
