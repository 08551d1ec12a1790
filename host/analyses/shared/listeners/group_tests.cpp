#include "host/analyses/shared/listeners/group_tests.h"

#include <fmt/core.h>
#include <cctype>
#include <optional>

#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/rank_tests.h"

namespace vigil {
namespace {

Variable column_of(const char* name, const std::vector<Observation>& observations,
                   std::string Observation::*member, std::vector<std::string> levels = {}) {
  std::vector<std::string> cells;
  cells.reserve(observations.size());
  for (const Observation& observation : observations) cells.push_back(observation.*member);
  return Variable::of_categories(name, cells, std::move(levels));
}

// "word" for "Attend to word" and "word_attended", if one of `marks` is among the name's words.
std::optional<std::string> stimulus_with(const std::string& condition, std::string_view marks) {
  std::string name = lower_case(condition);
  std::ranges::replace_if(
      name, [](unsigned char c) { return std::ispunct(c) != 0; }, ' ');
  std::vector<std::string> words = split(name, ' ');
  const std::vector<std::string> sought = split(marks, ',');
  if (std::erase_if(words, [&](const auto& word) { return index_of(sought, word) >= 0; }) == 0)
    return {};
  std::erase_if(words, [](const std::string& word) { return word.empty() || word == "to"; });
  return join(words, " ");
}

}  // namespace

ObservationTests::ObservationTests(std::vector<Observation> observations,
                                   const std::vector<std::string>& groups, TestLog& log)
    : observations_(std::move(observations)),
      log_(log),
      participant_(column_of("participant", observations_, &Observation::participant)),
      group_(column_of("group", observations_, &Observation::group, groups)),
      condition_(column_of("condition", observations_, &Observation::condition)) {
  for (const Observation& observation : observations_) add_new(conditions_, observation.condition);
}

std::vector<int> ObservationTests::first_sessions(const std::string& condition) const {
  return indices_where(observations_.size(), [&](int i) {
    return observations_[i].first && observations_[i].condition == condition;
  });
}

void ObservationTests::compare(const Variable& measure) {
  std::vector<int> tasks;
  for (const std::string& condition : conditions_) {
    const std::vector<int> rows = first_sessions(condition);
    log_.begin(condition);
    log_.compare_pooled(measure.at(rows), group_.at(rows));
    compare_sessions(measure, condition);
    if (!is_rest(condition)) append(tasks, rows);
  }
  log_.begin("across conditions");
  log_.compare_conditions(measure.at(tasks), condition_.at(tasks), participant_.at(tasks),
                          group_.at(tasks));
  compare_attention(measure);
}

void ObservationTests::compare_attention(const Variable& measure) {
  const auto of_participants = [&](const Variable& variable, const std::string& condition) {
    Variable own{condition, std::vector<double>(variable.values.size(), NAN), variable.levels};
    for (const int row : first_sessions(condition)) own.values[row] = variable.values[row];
    return per_participant(own, participant_);
  };
  log_.begin("attention");
  for (const std::string& attended : conditions_) {
    const auto stimulus = stimulus_with(attended, "attend,attended,attentive");
    for (const std::string& ignored : conditions_) {
      if (!stimulus || stimulus_with(ignored, "ignore,ignored,unattended") != stimulus) continue;
      Variable differences = of_participants(measure, attended);
      std::ranges::transform(differences.values, of_participants(measure, ignored).values,
                             differences.values.begin(), std::minus());
      for (Sample& own : split_by(differences, of_participants(group_, attended))) {
        own.name = fmt::format("{}: {} - {}", own.name, attended, ignored);
        if (own.size() > 1) log_.add(measure.name, {paired_t_test(own)});
      }
    }
  }
}

void ObservationTests::compare_profiles(const Variables& measures) {
  for (const std::string& condition : conditions_) {
    const std::vector<int> rows = first_sessions(condition);
    Variables own;
    for (const Variable& measure : measures) own.push_back(measure.at(rows));
    log_.begin(condition);
    log_.compare_profiles(own, group_.at(rows));
  }
}

void ObservationTests::compare_sessions(const Variable& measure, const std::string& condition) {
  std::map<std::string, std::vector<Sample>> by_outcome;
  for (const int first : first_sessions(condition)) {
    const Observation& own = observations_[first];
    const int last = indices_where(observations_.size(), [&](int i) {
                       return observations_[i].participant == own.participant &&
                              observations_[i].condition == condition;
                     }).back();
    if (last == first || std::isnan(measure.values[first] + measure.values[last])) continue;
    std::vector<Sample>& sessions = by_outcome[own.outcome];
    sessions.resize(2);
    sessions[0].values.push_back(measure.values[first]);
    sessions[1].values.push_back(measure.values[last]);
  }
  for (const auto& [outcome, sessions] : by_outcome) {
    Finding found = friedman(sessions);
    found.term = "first and last session" + (outcome.empty() ? "" : ", " + outcome + " outcome");
    log_.add(measure.name, {found});
  }
}

}  // namespace vigil
