#include <gtest/gtest.h>

#include "kernels/backends/cpu_backend.h"
#include "kernels/subsets/check.h"

namespace vigil {
namespace {

TEST(SubsetSearch, EveryInstructionSetAgreesWithThePortableOne) {
  const auto portable = make_cpu_backend("portable");
  for (const std::string& set : cpu_instruction_sets()) {
    const auto tried = make_cpu_backend(set);
    EXPECT_EQ(compare_searches(*tried, *portable, 13, 1, 2, 1), "") << set;
    EXPECT_EQ(compare_searches(*tried, *portable, 29, 5, 3, 83), "") << set;
    EXPECT_EQ(compare_searches(*tried, *portable, 37, kMaxSubsetFeatures, kMaxSubsetClasses, 2), "")
        << set;
  }
}

}  // namespace
}  // namespace vigil
