#include "host/analyses/shared/fbcsp/questions.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>
#include <tuple>

#include "host/core/rows.h"
#include "vigil/v1/decode.pb.h"

namespace vigil {
namespace {

bool has_questions(const DecodeSetup& setup) {
  return std::ranges::any_of(setup.trials.trials, [](const Trial& trial) {
    return !trial.cue.category.empty() || !trial.cue.question.empty();
  });
}

void tally_category(std::span<const Answer> answers, const std::string& category, bool in_task,
                    CategoryResults& categories) {
  std::array<int, 4> confusion{};
  for (const Answer& answer : answers) {
    const double distance = in_task ? answer.distance : answer.baseline_distance;
    if (!answer.expected || std::isnan(distance)) continue;
    if (!category.empty() && answer.category != category) continue;
    ++confusion.at(2 * *answer.expected + (distance >= 0 ? 0 : 1));
  }
  const double first = confusion[0] + confusion[1];
  const double second = confusion[2] + confusion[3];
  if (first + second == 0) return;
  v1::CategoryResult& row = *categories.Add();
  row.set_category(category);
  row.set_period(in_task ? "task" : "baseline");
  row.set_trials(static_cast<int>(first + second));
  row.set_accuracy((confusion[0] + confusion[3]) / (first + second));
  row.mutable_confusion()->Add(confusion.begin(), confusion.end());
  row.set_bias((confusion[2] - confusion[1]) / (first + second));
  row.add_miss_rates(confusion[1] / first);
  row.add_miss_rates(confusion[2] / second);
}

void tally_questions(std::span<const Answer> answers, std::span<const std::string> classes,
                     QuestionResults& questions) {
  std::map<std::tuple<std::string, std::string, std::optional<int>>, v1::QuestionResult*> rows;
  for (const Answer& answer : answers) {
    if (answer.question.empty() || std::isnan(answer.distance)) continue;
    v1::QuestionResult*& row = rows[{answer.category, answer.question, answer.expected}];
    if (row == nullptr) row = questions.Add();
    row->set_question(answer.question);
    row->set_category(answer.category);
    if (answer.expected) row->set_expected(classes[*answer.expected]);
    row->set_trials(row->trials() + 1);
    row->set_distance(row->distance() + (answer.distance - row->distance()) / row->trials());
    row->set_answer(classes[row->distance() >= 0 ? 0 : 1]);
  }
}

}  // namespace

void tally_answers(std::span<const Answer> answers, std::span<const std::string> classes,
                   CategoryResults& categories, QuestionResults& questions) {
  std::set<std::string> names;
  for (const Answer& answer : answers) {
    if (!answer.category.empty() || !answer.question.empty()) names.insert({"", answer.category});
  }
  for (const std::string& name : names) {
    for (const bool in_task : {true, false}) tally_category(answers, name, in_task, categories);
  }
  tally_questions(answers, classes, questions);
}

void add_answer_tables(const CategoryResults& categories, const QuestionResults& questions,
                       Result& result) {
  for (const auto& row : categories) {
    add_row(result.tables["categories"], {{"category", row.category()},
                                          {"period", row.period()},
                                          {"trials", row.trials()},
                                          {"accuracy", row.accuracy()},
                                          {"first_as_first", row.confusion(0)},
                                          {"first_as_second", row.confusion(1)},
                                          {"second_as_first", row.confusion(2)},
                                          {"second_as_second", row.confusion(3)},
                                          {"bias", row.bias()},
                                          {"first_miss_rate", row.miss_rates(0)},
                                          {"second_miss_rate", row.miss_rates(1)}});
  }
  for (const auto& row : questions) {
    add_row(result.tables["questions"], {{"question", row.question()},
                                         {"category", row.category()},
                                         {"expected", row.expected()},
                                         {"answer", row.answer()},
                                         {"distance", row.distance()},
                                         {"trials", row.trials()}});
  }
}

void add_held_out_answers(const DecodeSetup& setup, std::span<const double> task,
                          std::span<const double> baseline, v1::DecodeSummary& summary,
                          Result& result) {
  std::vector<Answer> answers;
  for (int i = 0; i < setup.trial_count(); ++i) {
    const Trial& trial = setup.trials.trials[i];
    answers.push_back({trial.cue.category, trial.cue.question, trial.label, task[i], baseline[i]});
  }
  tally_answers(answers, std::vector(summary.classes().begin(), summary.classes().end()),
                *summary.mutable_categories(), *summary.mutable_questions());
  add_answer_tables(summary.categories(), summary.questions(), result);
  if (summary.categories().empty() || summary.significant()) return;
  result.warnings.emplace_back(
      "The classes could not be decoded, so the answers are no better than guesses, "
      "however many of them look right.");
}

void add_sweep_answers(const DecodeSetup& setup, const Outcome& observed, const Context& context,
                       v1::DecodeSummary& summary, Result& result) {
  if (!has_questions(setup)) return;
  const auto& [set, best] = setup.configurations[observed.configuration];
  const FbcspProblem& problem = setup.sets[set].sweep.problem();
  std::vector<std::uint8_t> labels;
  for (const Trial& trial : setup.trials.trials) labels.push_back(trial.label);
  const auto folds = std::span(problem.folds).first(setup.design.folds_per_draw());
  std::vector<Refit> refits;
  for (const int time : {observed.task.time, observed.baseline.time}) {
    for (const Fold& fold : folds) {
      refits.push_back(
          {&fold, problem.window_ends[time], best.feature_count, best.filter_pairs, labels});
    }
  }
  std::array<std::vector<double>, 2> distances;
  distances.fill(std::vector<double>(labels.size()));
  const FbcspRefitter refitter(problem, setup.sets[set].filtered(), best.window, best.band_set);
  refitter.fit(refits, [&](std::size_t i, const FbcspModel& model) {
    context.check_cancelled();
    for (const int trial : refits[i].fold->test) {
      distances.at(i / folds.size())[trial] =
          refitter.distances(model, trial, {&refits[i].window_end, 1})[0];
    }
  });
  add_held_out_answers(setup, distances[0], distances[1], summary, result);
}

}  // namespace vigil
