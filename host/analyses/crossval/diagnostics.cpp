#include "host/analyses/crossval/diagnostics.h"

#include <algorithm>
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

// [feature], of the machine that is trained on these trials.
std::vector<double> weights_of(const Features& features, const Labels& labels,
                               const std::vector<int>& train, const Context& context) {
  const std::vector<Fold> folds{{train, {}}};
  const SvmProblem problem{.features = features.values,
                           .trials = features.trials,
                           .folds = folds,
                           .labels = labels,
                           .z_scores = !features.scaled};
  const std::vector<double> coefficients =
      context.backend.run(kSolveSvms, problem, context.advance)[0].coefficients;
  const std::size_t count = problem.feature_count();
  const auto trials = static_cast<double>(train.size());
  std::vector<double> weights(count);
  for (std::size_t feature = 0; feature < count; ++feature) {
    double mean = 0;
    for (const int t : train) mean += features.values[t * count + feature];
    mean /= trials;
    double squares = 0;
    for (std::size_t i = 0; i < train.size(); ++i) {
      const double centred = features.values[train[i] * count + feature] - mean;
      squares += centred * centred;
      weights[feature] += coefficients[i] * centred;
    }
    if (!features.scaled)
      weights[feature] *= math::z_scale<math::ScalarLane<double>>(mean, squares / trials);
  }
  return weights;
}

std::vector<double> mean_over_windows(const std::vector<double>& weights, int windows) {
  std::vector<double> means(weights.size() / windows);
  for (std::size_t i = 0; i < weights.size(); ++i) means[i / windows] += weights[i] / windows;
  return means;
}

void add_peak_weights(const Features& features, const std::vector<double>& weights, Arrays& unit) {
  const std::size_t per_channel = weights.size() / features.channels;
  const auto largest = std::ranges::max_element(weights, {}, [](double w) { return std::abs(w); });
  const auto peak = static_cast<int>((largest - weights.begin()) % per_channel);
  std::vector<double> map;
  for (std::size_t i = peak; i < weights.size(); i += per_channel) map.push_back(weights[i]);
  unit.emplace("peak_weights", Array::along("channel", std::move(map)));
  unit.emplace("peak_feature", Array::along("field", std::vector{peak / features.windows,
                                                                 peak % features.windows}));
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
  std::vector<int> all(features.trials);
  std::iota(all.begin(), all.end(), 0);
  const std::vector<double> weights = weights_of(features, labels, all, context);
  unit.emplace("weights", Array::along("weight", mean_over_windows(weights, features.windows)));
  const Scheme pairs = make_scheme(1, trials, {in_blocks});
  add_peak_weights(
      features,
      pairs.folds.empty() ? weights : weights_of(features, labels, pairs.folds[0].train, uncounted),
      unit);
}

}  // namespace vigil
