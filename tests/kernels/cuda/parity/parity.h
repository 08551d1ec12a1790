// Comparing the CUDA back end with the CPU's, on real devices or on the stand-ins.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "kernels/backends/cpu_backend.h"
#include "kernels/backends/cuda_backend.h"

namespace vigil::test {

// Skips where there is no GPU, and fails where there is one that cannot be used.
class Parity : public testing::Test {
 protected:
  void SetUp() override {
    survey_ = open_cuda(cpu());
    if (survey_.devices.empty()) GTEST_SKIP() << "needs a GPU: " << survey_.obstacle;
    for (const CudaDevice& device : survey_.devices) ASSERT_EQ(device.obstacle, "") << device.name;
  }

  Backend& cpu() const { return *cpu_; }
  Backend& gpu() const { return *survey_.backend; }

 private:
  std::unique_ptr<Backend> cpu_ = make_cpu_backend();
  CudaSurvey survey_;
};

struct Tolerance {
  double absolute = 0;
  double relative = 0;
  double least_share = 1;  // of the values that must be within the two
};

template <class T>
testing::AssertionResult agree(const std::vector<T>& found, const std::vector<T>& expected,
                               Tolerance tolerance = {}) {
  if (found.size() != expected.size() || found.empty()) {
    return testing::AssertionFailure() << found.size() << " values for " << expected.size();
  }
  std::vector<std::size_t> misses;
  for (std::size_t i = 0; i < found.size(); ++i) {
    const double allowed = tolerance.absolute + tolerance.relative * std::fabs(expected[i]);
    if (!(std::fabs(static_cast<double>(found[i]) - expected[i]) <= allowed)) misses.push_back(i);
  }
  if (misses.size() <= (1 - tolerance.least_share) * found.size()) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << misses.size() << " of " << found.size() << " values differ; the first, at " << misses[0]
         << ", is " << +found[misses[0]] << " for " << +expected[misses[0]];
}

}  // namespace vigil::test
