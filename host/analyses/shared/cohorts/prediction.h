#pragma once

#include "host/analyses/shared/cohorts/test_log.h"
#include "host/core/plan.h"

namespace vigil {

struct GroupPrediction {
  Variable group;  // a row for each participant
  std::vector<std::string> participants;
  Variables predictors;
  Variables covariates;  // in every model
  int bootstraps = 0;
  std::uint64_t seed = 0;
};

// Multinomial regression of the group on all predictors, on each alone, and the vote of those
// single models, each scored with one participant left out at a time. It adds the tables
// `predictions` and `probabilities`, or a warning if too few participants have every value.
void predict_groups(const GroupPrediction& problem, const Context& context, TestLog& log,
                    Result& result);

}  // namespace vigil
