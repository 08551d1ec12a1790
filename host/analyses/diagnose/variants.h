// The two checks of Gui et al. (2020) on their classifier: another classifier, and no search.
#pragma once

#include "host/analyses/diagnose/assessment.h"
#include "host/analyses/diagnose/training_set.h"
#include "host/core/plan.h"

namespace vigil {

// Who is classified: everyone for the diagnosis, and the patients for the outcome.
struct Cohort {
  std::vector<int> members;  // of the training set
  std::vector<std::string> names;
  std::vector<std::uint8_t> labels;
  int classes = 0;

  Cohort(const TrainingSet& set, std::vector<int> chosen, int class_count);
};

// Linear machines for each pair of classes vote, with one participant left out at a time.
// `conditions` are rows of the whole training set, and their decisions are averaged. The posteriors
// rank the classes, and are no probabilities.
Predictions predict_by_svm(const Cohort& cohort, const std::vector<FeatureRows>& conditions,
                           const Context& context);

// [member], from 0 to 4, with each class spread evenly.
std::vector<int> draw_five_folds(const Cohort& cohort, std::uint64_t seed);

Predictions predict_by_folds(const Cohort& cohort, const FeatureRows& rows,
                             const std::vector<int>& fold_of, double shrinkage);

}  // namespace vigil
