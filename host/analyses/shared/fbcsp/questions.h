// Results of a Q&A run by category and by question, from offline or live decisions alike.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/analyses/shared/fbcsp/search.h"
#include "vigil/v1/questions.pb.h"

namespace vigil {

namespace v1 {
class DecodeSummary;
}

// One trial. A signed distance of 0 or more is the first class, and NaN is no decision.
struct Answer {
  std::string category;
  std::string question;
  std::optional<int> expected;  // the right class, if it is known
  double distance = 0;
  double baseline_distance = 0;
};

using CategoryResults = google::protobuf::RepeatedPtrField<v1::CategoryResult>;
using QuestionResults = google::protobuf::RepeatedPtrField<v1::QuestionResult>;

// Adds nothing unless some answer has a category or a question.
void tally_answers(std::span<const Answer> answers, std::span<const std::string> classes,
                   CategoryResults& categories, QuestionResults& questions);

void add_answer_tables(const CategoryResults& categories, const QuestionResults& questions,
                       Result& result);

// From each trial's distance under a classifier that was not trained on it.
void add_held_out_answers(const DecodeSetup& setup, std::span<const double> task,
                          std::span<const double> baseline, v1::DecodeSummary& summary,
                          Result& result);

// Refits the sweep's best configuration in each fold, at its two peaks, if there are questions.
void add_sweep_answers(const DecodeSetup& setup, const Outcome& observed, const Context& context,
                       v1::DecodeSummary& summary, Result& result);

}  // namespace vigil
