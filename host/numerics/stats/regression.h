// Correlation and least squares. Every sample has one value for each observation.
#pragma once

#include "host/numerics/stats/samples.h"

namespace vigil {

// The indices of the predictors that neither a constant nor the earlier ones determine.
std::vector<int> independent_predictors(Groups predictors);

// Pearson's, of what the `controls` leave of each. Without any it is the plain correlation.
Finding correlation(const Sample& x, const Sample& y, Groups controls = {});
// With p from Student's t.
Finding spearman(const Sample& x, const Sample& y);

// The F test of the model, and then the intercept and each predictor.
Findings linear_regression(std::span<const double> outcome, Groups predictors);

// A predictor enters while one has p <= 0.05, and leaves when its p passes 0.10. Gives the model
// that remains, or else one line with the best predictor's p.
Findings stepwise_regression(std::span<const double> outcome, Groups predictors);

// For a coefficient that could not be estimated.
Finding redundant_term(std::string test, const std::string& term, int n);

}  // namespace vigil
