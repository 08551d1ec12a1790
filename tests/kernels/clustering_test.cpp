#include <gtest/gtest.h>

#include "kernels/backends/cpu_backend.h"
#include "kernels/clustering/check.h"

namespace vigil {
namespace {

TEST(Clustering, EveryInstructionSetAgreesWithThePortableOne) {
  const auto portable = make_cpu_backend("portable");
  for (const std::string& set : cpu_instruction_sets()) {
    const auto tried = make_cpu_backend(set);
    EXPECT_EQ(compare_clusterings(*tried, *portable, 7, 3, 2), "") << set;
    EXPECT_EQ(compare_clusterings(*tried, *portable, 131, 17, 7), "") << set;
  }
}

}  // namespace
}  // namespace vigil
