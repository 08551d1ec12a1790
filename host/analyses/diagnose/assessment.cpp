#include "host/analyses/diagnose/assessment.h"

#include "host/core/rows.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/classification.h"

namespace vigil {
namespace {

constexpr int kScoreBootstraps = 2000;

}  // namespace

double Prediction::score() const {
  return posterior[1] / 2 + (posterior.size() > 2 ? posterior[2] : 0);
}

double Assessor::best_threshold(const Predictions& predictions, int left_out) const {
  if (!outcome_) return 0;
  std::array<std::vector<double>, 2> scores;
  for (int i = 0; i < std::ssize(predictions); ++i) {
    if (i != left_out && is_scored(predictions[i]))
      scores.at(predictions[i].truth).push_back(predictions[i].score());
  }
  return best_point(roc_curve(scores[1], scores[0])).threshold;
}

void Assessor::decide(Predictions& predictions, double threshold) const {
  for (Prediction& own : predictions)
    own.predicted =
        outcome_ ? static_cast<int>(own.score() > threshold) : index_of_largest(own.posterior);
}

void Assessor::decide_held_out(Predictions& predictions) const {
  decide(predictions, 0);
  for (int i = 0; outcome_ && i < std::ssize(predictions); ++i)
    predictions[i].predicted =
        static_cast<int>(predictions[i].score() > best_threshold(predictions, i));
}

double Assessor::record_roc(const std::string& name, const Predictions& scored, int label) {
  std::vector<double> positives, negatives;
  for (const Prediction& own : scored)
    (own.truth == label ? positives : negatives)
        .push_back(outcome_ ? own.score() : own.posterior[label]);
  if (positives.empty() || negatives.empty()) return NAN;
  const std::vector<RocPoint> curve = roc_curve(positives, negatives);
  for (const RocPoint& point : curve) {
    add_row(result_.tables["roc"], {{"estimate", name},
                                    {"class", classes_[label]},
                                    {"threshold", point.threshold},
                                    {"sensitivity", point.sensitivity},
                                    {"specificity", point.specificity}});
  }
  log_.add(name, {{"auc", classes_[label], static_cast<int>(scored.size()), area_under(curve)}});
  return area_under(curve);
}

v1::DiagnoseSummary::Estimate Assessor::record(const std::string& name,
                                               const Predictions& predictions, double threshold) {
  Predictions scored;
  std::vector<int> truth, predicted;
  for (const Prediction& own : predictions) {
    for (std::size_t k = 0; k < own.posterior.size(); ++k) {
      add_row(result_.tables["predictions"], {{"estimate", name},
                                              {"participant", own.participant},
                                              {"class", own.truth < 0 ? "" : classes_[own.truth]},
                                              {"predicted", classes_[own.predicted]},
                                              {"score", outcome_ ? own.score() : NAN},
                                              {"candidate", classes_[k]},
                                              {"probability", own.posterior[k]}});
    }
    if (!is_scored(own) || own.truth >= std::ssize(own.posterior)) continue;
    scored.push_back(own);
    truth.push_back(own.truth);
    predicted.push_back(own.predicted);
  }
  const int classes = outcome_ ? 2 : static_cast<int>(predictions[0].posterior.size());
  const CountTable confusion = confusion_matrix(truth, predicted, classes);
  std::vector<double> aucs;
  for (int k = 0; k < classes && !scored.empty(); ++k) {
    for (int as = 0; as < classes; ++as)
      add_row(result_.tables["confusion"], {{"estimate", name},
                                            {"class", classes_[k]},
                                            {"predicted", classes_[as]},
                                            {"count", confusion[k][as]}});
    if (!outcome_ || k == 1) aucs.push_back(record_roc(name, scored, k));
  }
  std::erase_if(aucs, [](double auc) { return std::isnan(auc); });
  if (!scored.empty())
    log_.add(name, classification_scores(truth, predicted, std::span(classes_).first(classes),
                                         kScoreBootstraps, seed_));
  log_.add(name, independence_tests(confusion));
  const auto recall = [&](int k) {
    return outcome_ ? confusion[k][k] / (0.0 + confusion[k][0] + confusion[k][1]) : NAN;
  };
  v1::DiagnoseSummary::Estimate estimate;
  estimate.set_participants(static_cast<int>(scored.size()));
  estimate.set_accuracy(accuracy_of(confusion));
  estimate.set_balanced_accuracy(balanced_accuracy(confusion));
  estimate.set_auc(mean_of(aucs));
  estimate.set_sensitivity(recall(1));
  estimate.set_specificity(recall(0));
  estimate.set_threshold(outcome_ ? threshold : NAN);
  return estimate;
}

void Assessor::compare(const std::string& first_name, const Predictions& first,
                       const std::string& second_name, const Predictions& second) {
  CountTable right(2, std::vector<int>(2));
  int pairs = 0;
  for (const Prediction& a : first) {
    const auto b = std::ranges::find(second, a.participant, &Prediction::participant);
    if (b == second.end() || !is_scored(a)) continue;
    ++right[static_cast<int>(a.predicted == a.truth)][static_cast<int>(b->predicted == b->truth)];
    ++pairs;
  }
  if (pairs > 0)
    log_.add(first_name + " against " + second_name, mcnemar(right[1][0], right[0][1], pairs));
}

}  // namespace vigil
