#include <gtest/gtest.h>

#include "kernels/backends/cpu_backend.h"
#include "kernels/coherency/check.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

// The values themselves are checked against MNE in tests/analyses/connectivity.
TEST(Coherency, ThreadsChangeNoBit) {
  const auto run = [](int threads) {
    std::vector<double> found;
    with_threads(threads, [&] {
      const auto cpu = make_cpu_backend();
      found = transform_noise(*cpu, 600, 4, 25, 3).terms;
    });
    return found;
  };
  EXPECT_EQ(run(1), run(2));
}

TEST(Coherency, EveryInstructionSetGivesThePortableSpectra) {
  const CrossSpectra expected = transform_noise(*make_cpu_backend("portable"), 9, 17, 125, 11);
  for (const std::string& set : cpu_instruction_sets()) {
    const CrossSpectra found = transform_noise(*make_cpu_backend(set), 9, 17, 125, 11);
    EXPECT_LT(relative_error(found.terms, expected.terms), 1e-6) << set;
  }
}

TEST(Coherency, GroupDifferencesAreExactAndMirrorsTie) {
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
