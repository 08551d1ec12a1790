#include "kernels/backend.h"

#include <gtest/gtest.h>

namespace vigil {
namespace {

constexpr Kernel<int(int)> kScale{"scale"};

int scale(const int& factor, int value) { return factor * value; }

TEST(Backend, RunsWhatWasAddedAndRefusesAMissingOrRepeatedKernel) {
  const int factor = 3;
  Backend backend("test");
  EXPECT_THROW(backend.run(kScale, 2), std::logic_error);
  backend.add(kScale, scale, factor);
  EXPECT_EQ(backend.run(kScale, 2), 6);
  EXPECT_THROW(backend.add(kScale, scale, factor), std::logic_error);
}

}  // namespace
}  // namespace vigil
