#include "host/analyses/diagnose/variants.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/random.h"
#include "host/core/vectors.h"
#include "kernels/backend.h"
#include "kernels/svm/svm.h"

namespace vigil {
namespace {

constexpr int kFolds = 5;

// [member]: the signed distance, positive for class `first`, from a machine that was trained on the
// other members of the two classes.
std::vector<double> pair_decisions(const Cohort& cohort, const FeatureRows& rows, int first,
                                   int second, const Context& context) {
  const int count = static_cast<int>(cohort.members.size());
  std::vector<float> features;
  std::vector<std::uint8_t> labels;
  std::vector<Fold> folds;
  for (int i = 0; i < count; ++i) {
    append(features, rows[cohort.members[i]]);
    labels.push_back(cohort.labels[i] == first ? 0 : 1);
    const auto trains = [&](int j) {
      return j != i && (cohort.labels[j] == first || cohort.labels[j] == second);
    };
    folds.push_back({indices_where(count, trains), {i}});
  }
  const SvmProblem problem{features, count, folds, labels};
  std::vector<double> decisions;
  for (const SvmFold& solved : context.backend.run(kSolveSvms, problem, context.portion(0).advance))
    decisions.push_back(solved.decisions[0]);
  return decisions;
}

// The votes decide, and the summed distances only break their ties.
std::vector<double> ranking_of(std::vector<double> votes, const std::vector<double>& distances) {
  for (std::size_t k = 0; k < votes.size(); ++k)
    votes[k] = std::exp(votes[k] + distances[k] / (3 * (std::abs(distances[k]) + 1)));
  const double total = std::reduce(votes.begin(), votes.end());
  for (double& share : votes) share /= total;
  return votes;
}

}  // namespace

Cohort::Cohort(const TrainingSet& set, std::vector<int> chosen, int class_count)
    : members(std::move(chosen)),
      names(picked(set.participants, members)),
      labels(picked(set.labels, members)),
      classes(class_count) {}

Predictions predict_by_svm(const Cohort& cohort, const std::vector<FeatureRows>& conditions,
                           const Context& context) {
  const std::size_t count = cohort.members.size();
  FeatureRows votes(count, std::vector<double>(cohort.classes));
  FeatureRows distances = votes;
  for (int first = 0; first < cohort.classes; ++first) {
    for (int second = first + 1; second < cohort.classes; ++second) {
      std::vector<double> sums(count);
      for (const FeatureRows& rows : conditions) {
        std::ranges::transform(sums, pair_decisions(cohort, rows, first, second, context),
                               sums.begin(), std::plus());
      }
      for (std::size_t i = 0; i < count; ++i) {
        const double mean = sums[i] / static_cast<double>(conditions.size());
        ++votes[i][mean >= 0 ? first : second];
        distances[i][first] += mean;
        distances[i][second] -= mean;
      }
    }
  }
  Predictions predictions;
  for (std::size_t i = 0; i < count; ++i)
    predictions.push_back({cohort.names[i], cohort.labels[i], ranking_of(votes[i], distances[i])});
  return predictions;
}

std::vector<int> draw_five_folds(const Cohort& cohort, std::uint64_t seed) {
  std::vector<int> order(cohort.members.size());
  std::iota(order.begin(), order.end(), 0);
  RandomStream(seed, "five folds").shuffle(order);
  std::ranges::stable_sort(order, {}, [&](int i) { return cohort.labels[i]; });
  std::vector<int> fold_of(order.size());
  for (int place = 0; const int i : order) fold_of[i] = place++ % kFolds;
  return fold_of;
}

Predictions predict_by_folds(const Cohort& cohort, const FeatureRows& rows,
                             const std::vector<int>& fold_of, double shrinkage) {
  const FeatureRows own = picked(rows, cohort.members);
  Predictions predictions(own.size());
  for (int fold = 0; fold < kFolds; ++fold) {
    const std::vector<int> train =
        indices_where(own.size(), [&](int i) { return fold_of[i] != fold; });
    const BalancedLda lda = fit_plain_lda(own, cohort.labels, cohort.classes, train, shrinkage);
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (fold_of[i] == fold)
        predictions[i] = {cohort.names[i], cohort.labels[i], lda.posterior(own[i])};
    }
  }
  return predictions;
}

}  // namespace vigil
