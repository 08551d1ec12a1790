#pragma once

#include "host/numerics/stats/samples.h"

namespace vigil {

// Logistic regression for two or more classes, by maximum likelihood. Class 0 is the reference.
//
// Where the predictors separate the classes the likelihood has no maximum. The model then says so
// and has no coefficients, and a slight ridge penalty keeps its probabilities defined.
class MultinomialModel {
 public:
  MultinomialModel(std::span<const int> labels, int classes, Groups predictors);

  bool separated() const { return separated_; }

  // [class], for one value of each predictor.
  std::vector<double> probabilities(std::span<const double> point) const;

  // The likelihood-ratio test against the intercepts alone, and Wald's test of each coefficient.
  Findings findings(std::span<const std::string> class_names) const;

 private:
  Finding wald_test(Finding named, int label, std::span<const double> weights) const;

  int observations_;
  int classes_;
  std::vector<std::string> names_;
  // The fit is on the independent predictors, standardised.
  std::vector<int> kept_;
  std::vector<double> means_;
  std::vector<double> scales_;
  std::vector<double> coefficients_;  // [class - 1][intercept, then kept predictors]
  std::vector<double> covariance_;
  double deviance_ = 0;
  double null_deviance_ = 0;
  bool separated_ = false;
};

}  // namespace vigil
