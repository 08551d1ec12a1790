// Values that recompute from Table 1 of Cruse et al. (2011), The Lancet 378, 2088-2094.
#include <gtest/gtest.h>

#include <cmath>

#include "host/analyses/crossval/cells.h"
#include "host/numerics/stats/counts.h"
#include "host/numerics/stats/rank_tests.h"

namespace vigil::test {
namespace {

struct Patient {
  double age_years;
  double interval_months;
  double crs_r;
  int trials;
  double accuracy_percent;
  const char* mark;
};

// The last five had a trauma.
constexpr Patient kPatients[] = {
    {35, 9, 7, 202, 61.38, "**"}, {63, 39, 5, 113, 61.90, "x"}, {55, 21, 4, 160, 47.50, "x"},
    {35, 32, 6, 69, 43.47, "x"},  {30, 24, 6, 102, 51.96, "x"}, {41, 56, 5, 132, 53.78, "x"},
    {63, 32, 7, 76, 56.58, "x"},  {44, 1, 3, 86, 48.83, "x"},   {48, 94, 6, 116, 58.62, "x"},
    {36, 77, 3, 114, 39.47, "x"}, {62, 1, 6, 142, 48.59, "x"},  {45, 23, 6, 146, 71.23, "***"},
    {29, 3, 6, 96, 78.13, "***"}, {29, 16, 6, 150, 40.70, "x"}, {14, 18, 6, 60, 41.66, "x"},
    {21, 7, 7, 98, 47.95, "x"}};

TEST(CruseTable, AllSixteenMarksRecompute) {
  for (const Patient& patient : kPatients) {
    const int correct =
        static_cast<int>(std::lround(patient.accuracy_percent * patient.trials / 100));
    EXPECT_EQ(cruse_estimate(correct, patient.trials).mark(), patient.mark)
        << patient.trials << " trials";
  }
}

MannWhitney trauma_against_rest(double Patient::*column) {
  std::vector<double> values;
  for (const Patient& patient : kPatients) values.push_back(patient.*column);
  return mann_whitney(std::span(values).last(5), std::span(values).first(11));
}

TEST(CruseTable, TraumaAgainstTheRest) {
  // The paper gives the larger U for CRS-R, 38; the two sum to 5 x 11.
  for (const auto& [column, u, p] : {std::tuple{&Patient::age_years, 6, 0.015},
                                     {&Patient::interval_months, 14, 0.126},
                                     {&Patient::accuracy_percent, 27, 0.955},
                                     {&Patient::crs_r, 55 - 38, 0.202}}) {
    EXPECT_EQ(trauma_against_rest(column).u, u);
    EXPECT_NEAR(trauma_against_rest(column).p, p, 5e-4);
  }
  EXPECT_NEAR(fisher_exact_p(2, 3, 1, 10), 0.214, 5e-4);
}

}  // namespace
}  // namespace vigil::test
