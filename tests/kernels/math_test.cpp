#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "kernels/fbcsp/fold_tables.h"
#include "kernels/fbcsp/math/csp.h"
#include "kernels/math/whiten.h"

namespace vigil::test {
namespace {

using Single = math::ScalarLane<float>;
using Double = math::ScalarLane<double>;

// A packed matrix with exactly these eigenvalues: their diagonal after some random reflections.
std::vector<double> with_eigenvalues(const std::vector<double>& values, int seed) {
  const int n = static_cast<int>(values.size());
  std::mt19937 random(seed);
  std::vector<double> matrix(math::packed_size(n));
  for (int i = 0; i < n; ++i) matrix[math::packed_size(i) + i] = values[i];
  std::vector<double> u(n);
  std::vector<double> scratch(n);
  for (int round = 0; round < (seed == 0 ? 0 : n); ++round) {
    for (double& element : u) element = std::normal_distribution<double>()(random);
    math::reflect_block<Double>(matrix.data(), n, u.data(),
                                2 / math::dot<Double>(u.data(), u.data(), n), scratch.data());
  }
  return matrix;
}

void expect_eigenvectors(std::vector<double> values, int seed) {
  const int n = static_cast<int>(values.size());
  std::vector<double> matrix = with_eigenvalues(values, seed);
  std::vector<float> contrast(matrix.begin(), matrix.end());
  std::vector<float> scratch(math::csp_scratch_size(n));
  std::vector<float> filters(n * math::kCspFilters);
  std::vector<float> strengths(math::kCspFilters);
  math::find_csp_filters<Single>(contrast.data(), n, scratch.data(), filters.data(),
                                 strengths.data());

  std::ranges::sort(values);
  std::vector<std::vector<double>> found;
  for (int k = 0; k < math::usable_filters(n); ++k) {
    SCOPED_TRACE(testing::Message() << "order " << n << ", seed " << seed << ", filter " << k);
    const double value = values[k % 2 == 0 ? k / 2 : n - 1 - k / 2];
    std::vector<double> vector(n);
    std::vector<double> product(n);
    for (int i = 0; i < n; ++i) vector[i] = filters[i * math::kCspFilters + k];
    math::symmetric_product<Double>(matrix.data(), vector.data(), n, product.data());
    for (int i = 0; i < n; ++i) ASSERT_NEAR(product[i], value * vector[i], 1e-5);
    ASSERT_NEAR(strengths[k], std::abs(value), 1e-5);
    ASSERT_NEAR(math::dot<Double>(vector.data(), vector.data(), n), 1, 1e-5);
    for (auto& other : found)
      ASSERT_NEAR(math::dot<Double>(vector.data(), other.data(), n), 0, 1e-3);
    found.push_back(vector);
  }
}

TEST(CspFilters, AreTheOuterEigenvectorsAtEveryOrder) {
  std::mt19937 random(1);
  for (const int n : {2, 3, 4, 5, 6, 7, 9, 16, 17, 33, 64, 128}) {
    for (int seed = 0; seed < (n > 32 ? 3 : 30); ++seed) {
      std::vector<double> values(n);
      for (double& value : values) value = std::uniform_real_distribution(-0.5, 0.5)(random);
      expect_eigenvectors(values, seed);
    }
  }
}

TEST(CspFilters, StayApartWhenEigenvaluesAreCloseOrEqual) {
  for (const double gap : {0.0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3}) {
    SCOPED_TRACE(gap);
    for (int seed = 0; seed < 30; ++seed) {
      expect_eigenvectors(
          {-0.3, -0.3 + gap, -0.3 + 2 * gap, 0, 0.01, 0.4 - 3 * gap, 0.4 - 2 * gap, 0.4 - gap, 0.4},
          seed);
    }
  }
}

TEST(CspFilters, SurviveOneEigenvalueThatDwarfsTheRest) {
  std::vector<double> values(64);
  for (int i = 0; i < 64; ++i) values[i] = 1e-4 * (i - 30);
  values[0] = 0.5;
  for (int seed = 0; seed < 5; ++seed) expect_eigenvectors(values, seed);
}

TEST(Whitening, KeepsExactlyTheDirectionsAboveTheThreshold) {
  for (const auto& [smallest, rank] : {std::pair{1e-3, 5}, {2e-10, 5}, {5e-11, 4}, {0.0, 4}}) {
    std::vector<double> sum = with_eigenvalues({1, 0.7, 0.5, 0.2, smallest}, 1);
    std::vector<double> scratch(25);
    std::vector<double> whitener(25);
    const math::Whitening whitening =
        math::find_whitener(sum.data(), 5, scratch.data(), whitener.data());
    ASSERT_EQ(whitening.rank, rank) << smallest;
    std::vector<float> white(15);
    math::whiten<Double>(sum.data(), 5, whitener.data(), whitening, scratch.data(), white.data(),
                         1);
    for (int i = 0; i < rank; ++i) {
      for (int j = 0; j <= i; ++j) EXPECT_NEAR(white[math::packed_size(i) + j], i == j, 1e-5);
    }
  }
}

TEST(NaturalLog, IsAsExactAsAFloat) {
  for (int step = -4000; step < 4000; ++step) {
    const auto x = static_cast<float>(std::pow(1.007, step));
    const double exact = std::log(static_cast<double>(x));
    ASSERT_NEAR(math::natural_log<Single>(x), exact, 1e-7 + 1.5e-7 * std::abs(exact)) << x;
  }
}

TEST(TertileNetwork, SelectsBothCutsAtEveryLength) {
  std::mt19937 random(2);
  for (int n = 2; n < 140; ++n) {
    Fold fold{std::vector<int>(n), {}};
    std::iota(fold.train.begin(), fold.train.end(), 0);
    std::vector<float> features(n * math::kCspFilters);
    for (int i = 0; i < n; ++i) std::fill_n(&features[i * math::kCspFilters], math::kCspFilters, i);
    for (int round = 0; round < 10; ++round) {
      std::ranges::shuffle(fold.train, random);
      std::vector<float> sorted(features.size());
      const auto select = round % 2 == 0 ? math::select_tertiles<Single, math::kCspFilters>
                                         : math::select_tertiles<Single, 1>;
      float low[math::kCspFilters], high[math::kCspFilters];
      select(features.data(), FoldTables(fold).view(), sorted.data(), low, high);
      ASSERT_EQ(low[0], n / 3) << n;
      ASSERT_EQ(high[0], 2 * n / 3) << n;
    }
  }
}

TEST(XLogXTable, MakesEqualSumsEqual) {
  for (const int n : {12, 37, kMaxFbcspTrials}) {
    const std::vector<std::int32_t> f = x_log_x_table(n);
    EXPECT_EQ(f[4], 4 * f[2]);              // 4 ln 4 = 8 ln 2
    EXPECT_EQ(f[12], 2 * f[6] + 6 * f[2]);  // 12 ln 12 = 12 ln 6 + 12 ln 2
    EXPECT_NEAR(f[n] / x_log_x_scale(n) / (n * std::log(n)), 1, 2e-5);
  }
}

}  // namespace
}  // namespace vigil::test
