// Describing samples.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/numerics/stats/finding.h"

namespace vigil {

// One group's observations, all finite.
struct Sample {
  std::string name;
  std::vector<double> values;

  double size() const { return static_cast<double>(values.size()); }
};

using Groups = std::span<const Sample>;

// NaN for too few values. The variance is over n - 1.
double mean_of(std::span<const double> values);
double variance_of(std::span<const double> values);

std::vector<double> pooled_values(Groups groups);

// The values more than 1.5 interquartile ranges beyond the quartiles.
std::vector<double> iqr_outliers(const std::vector<double>& values);

// Two-sided, that the mean of two or more differences is 0.
Finding paired_t_test(const Sample& differences);

// By Royston's approximation, for 3 to 5000 values.
Finding shapiro_wilk(const Sample& sample);

}  // namespace vigil
