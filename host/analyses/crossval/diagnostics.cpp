#include "host/analyses/crossval/diagnostics.h"

#include <cmath>
#include <numeric>

#include "host/analyses/crossval/scoring.h"
#include "kernels/backend.h"
#include "kernels/math/z_score.h"
#include "kernels/svm/svm.h"

namespace vigil {
namespace {

std::vector<double> sliding_error(const Features& features, const Labels& labels,
                                  const Context& context) {
  if (features.trials < kCurveTrainingTrials + kCurveTrials) return {};
  const Scheme sliding{
      .folds = chronological_folds(features.trials, kCurveTrainingTrials, kCurveTrainingTrials)};
  const std::vector<float> decisions = score_svm(features, sliding, labels, context).decisions;
  std::vector<double> errors(decisions.size() - kCurveTrials + 1);
  for (std::size_t first = 0; first < errors.size(); ++first) {
    for (std::size_t t = first; t < first + kCurveTrials; ++t) {
      if ((decisions[t] >= 0) != (labels[kCurveTrainingTrials + t] == 0)) ++errors[first];
    }
    errors[first] /= kCurveTrials;
  }
  return errors;
}

std::vector<double> accuracy_by_distance(const Features& features, Scheme pairs,
                                         const Labels& labels, const Context& context) {
  if (!pairs.obstacle.empty()) return {};
  std::erase_if(pairs.folds, [&](const Fold& fold) { return !pairs.counts(fold, labels); });
  const std::vector<float> decisions = score_svm(features, pairs, labels, context).decisions;
  std::vector<double> correct(pairs.exchange.item_labels.size());
  std::vector<double> tested(correct.size());
  auto decision = decisions.begin();
  for (const Fold& fold : pairs.folds) {
    const int distance =
        pairs.exchange.item_of[fold.test.back()] - pairs.exchange.item_of[fold.test.front()];
    for (const int trial : fold.test) {
      ++tested[distance];
      if ((*decision++ >= 0) == (labels[trial] == 0)) ++correct[distance];
    }
  }
  for (std::size_t d = 0; d < correct.size(); ++d) correct[d] /= tested[d];
  return correct;
}

std::vector<double> mean_weights(const Features& features, const Labels& labels,
                                 const Context& context) {
  std::vector<Fold> all{{std::vector<int>(features.trials), {}}};
  std::iota(all[0].train.begin(), all[0].train.end(), 0);
  const SvmProblem problem{features.values, features.trials, all, labels};
  const std::vector<double> coefficients =
      context.backend.run(kSolveSvms, problem, context.advance)[0].coefficients;
  const std::size_t count = problem.feature_count();
  std::vector<double> weights(count / features.windows);
  for (std::size_t feature = 0; feature < count; ++feature) {
    double mean = 0;
    for (int t = 0; t < features.trials; ++t) mean += features.values[t * count + feature];
    mean /= features.trials;
    double squares = 0;
    double weight = 0;
    for (int t = 0; t < features.trials; ++t) {
      const double centred = features.values[t * count + feature] - mean;
      squares += centred * centred;
      weight += coefficients[t] * centred;
    }
    weights[feature / features.windows] +=
        weight * math::z_scale<math::ScalarLane<double>>(mean, squares / features.trials) /
        features.windows;
  }
  return weights;
}

}  // namespace

void add_diagnostics(const Features& features, std::span<const Trial> trials, bool in_blocks,
                     const Context& context, Arrays& unit) {
  Labels labels;
  for (const Trial& trial : trials) labels.push_back(trial.label);
  const Context uncounted = context.portion(0);
  unit.emplace("sliding_error", Array::along("trial", sliding_error(features, labels, uncounted)));
  unit.emplace(
      "distance_accuracy",
      Array::along("distance", accuracy_by_distance(features, make_scheme(2, trials, {in_blocks}),
                                                    labels, uncounted)));
  unit.emplace("weights", Array::along("weight", mean_weights(features, labels, context)));
}

}  // namespace vigil
