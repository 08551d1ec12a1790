#pragma once

#include <span>
#include <string>

#include "host/numerics/stats/finding.h"

namespace vigil {

// value ~ condition + (1 | participant). Conditions and participants are numbered from 0, and none
// is empty.
//
// Gives the likelihood-ratio tests of the random intercept and of the conditions, by maximum
// likelihood. Then, by REML: the intraclass correlation, each condition's marginal mean, and their
// differences with Satterthwaite's degrees of freedom and Holm's adjustment.
Findings random_intercept_model(std::span<const double> values, std::span<const int> condition_of,
                                std::span<const std::string> conditions,
                                std::span<const int> participant_of);

}  // namespace vigil
