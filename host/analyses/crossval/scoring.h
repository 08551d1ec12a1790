// A scheme's accuracy under the true labelling and its relabelings.
#pragma once

#include <vector>

#include "host/analyses/crossval/setup/features.h"
#include "host/analyses/crossval/setup/schemes.h"

namespace vigil {

struct SvmScore {
  std::vector<double> accuracies;  // [labelling]
  // Of the first labelling, for the test trials of each fold that counts; positive for its label 0.
  std::vector<float> decisions;
};

SvmScore score_svm(const Features& features, const Scheme& scheme, const Labels& labels,
                   const Context& context);

struct Tests {
  double accuracy;
  int correct;  // the accuracy as a number of `trials`
  int trials;   // different ones tested
  double p;
  double p_paper;
  double p_binomial;
};

// `accuracies` are the true labelling's and then the relabelings'.
Tests test_accuracies(std::span<const double> accuracies, const Scheme& scheme,
                      const Labels& truth);

}  // namespace vigil
