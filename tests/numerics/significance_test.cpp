#include "host/numerics/stats/significance.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

namespace vigil::test {
namespace {

TEST(PermutationP, CountsTiesAndTheTrueLabelling) {
  EXPECT_EQ(permutation_p(2, std::vector<double>{1, 2, 3}), 0.75);
  EXPECT_EQ(permutation_p(9, std::vector<double>{1}), 0.5);
  EXPECT_EQ(permutation_p(2, std::vector<double>(99, 2)), 1);
}

TEST(PermutationThreshold, IsWhereTheVerdictChanges) {
  EXPECT_TRUE(std::isnan(permutation_threshold(std::vector<double>(18), 0.05)));
  for (const int count : {19, 20, 39, 99, 100, 1000}) {
    std::vector<double> relabeled(count);
    std::iota(relabeled.begin(), relabeled.end(), 0);
    const double threshold = permutation_threshold(relabeled, 0.05);
    EXPECT_GT(permutation_p(threshold, relabeled), 0.05);
    EXPECT_LE(permutation_p(threshold + 0.5, relabeled), 0.05);
  }
}

TEST(PairedT, GivesStudentsSleepResult) {
  // R: t.test(extra ~ group, sleep, paired = TRUE) has a two-sided p of 0.002833.
  const std::vector<double> gains{1.2, 2.4, 1.3, 1.3, 0, 1, 1.8, 0.8, 4.6, 1.4};
  EXPECT_NEAR(2 * paired_t_upper_p(gains), 0.002833, 5e-7);
  EXPECT_EQ(paired_t_upper_p(std::vector<double>(6, 0)), 1);
  EXPECT_EQ(paired_t_upper_p(std::vector<double>(6, 0.5)), 0);
}

TEST(RunsTest, CountsOrders) {
  // Of the 252 orders of 5 + 5, two have two runs, eight have three and 32 have four.
  EXPECT_NEAR(runs_test_lower_p(4, 5, 5), 42.0 / 252, 1e-12);
  EXPECT_NEAR(runs_test_lower_p(9, 4, 7), 1, 1e-12);
}

}  // namespace
}  // namespace vigil::test
