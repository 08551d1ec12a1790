#include <gtest/gtest.h>

#include "kernels/cpu/cpu_backend.h"
#include "kernels/language_samples.h"

namespace vigil {
namespace {

TEST(LanguageKernels, EveryInstructionSetAgreesWithThePortableOne) {
  const auto portable = make_cpu_backend("portable");
  for (const std::string& set : cpu_instruction_sets()) {
    const auto tried = make_cpu_backend(set);
    EXPECT_EQ(compare_clusterings(*tried, *portable, 7, 3, 2), "") << set;
    EXPECT_EQ(compare_clusterings(*tried, *portable, 131, 17, 7), "") << set;
    EXPECT_EQ(compare_searches(*tried, *portable, 13, 1, 2, 1), "") << set;
    EXPECT_EQ(compare_searches(*tried, *portable, 29, 5, 3, 83), "") << set;
    EXPECT_EQ(compare_searches(*tried, *portable, 37, kMaxSubsetFeatures, kMaxSubsetClasses, 2), "")
        << set;
  }
}

}  // namespace
}  // namespace vigil
