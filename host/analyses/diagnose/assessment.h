// Predictions of participants' classes, and how good they are.
#pragma once

#include "host/analyses/shared/cohorts/test_log.h"
#include "vigil/v1/language.pb.h"

namespace vigil {

struct Prediction {
  std::string participant;
  int truth = -1;                 // -1 if it is not known
  std::vector<double> posterior;  // [class]
  int predicted = -1;

  // For the outcome: a negative one weighs 0, a positive one 0.5, and a control 1.
  double score() const;
};

using Predictions = std::vector<Prediction>;

class Assessor {
 public:
  Assessor(bool outcome, std::vector<std::string> classes, std::uint64_t seed, TestLog& log,
           Result& result)
      : outcome_(outcome), classes_(std::move(classes)), seed_(seed), log_(log), result_(result) {}

  // The score with the best sum of sensitivity and specificity among patients other than
  // `left_out`. 0 for the diagnosis.
  double best_threshold(const Predictions& predictions, int left_out = -1) const;

  // Sets `predicted`: the likeliest class, or for the outcome whether the score is above the
  // threshold.
  void decide(Predictions& predictions, double threshold) const;
  // With each participant's threshold chosen on the others.
  void decide_held_out(Predictions& predictions) const;

  // Adds to the tables `predictions`, `confusion` and `roc`, and to the log.
  v1::DiagnoseSummary::Estimate record(const std::string& name, const Predictions& predictions,
                                       double threshold);

  // McNemar's test of who is predicted rightly, among those that both have.
  void compare(const std::string& first_name, const Predictions& first,
               const std::string& second_name, const Predictions& second);

 private:
  bool is_scored(const Prediction& prediction) const {
    return prediction.truth >= 0 && !(outcome_ && prediction.truth > 1);
  }
  double record_roc(const std::string& name, const Predictions& scored, int label);

  const bool outcome_;
  const std::vector<std::string> classes_;
  const std::uint64_t seed_;
  TestLog& log_;
  Result& result_;
};

}  // namespace vigil
