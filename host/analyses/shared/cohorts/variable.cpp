#include "host/analyses/shared/cohorts/variable.h"

#include <map>

#include "host/core/vectors.h"

namespace vigil {

Variable Variable::of_categories(std::string name, const std::vector<std::string>& cells,
                                 std::vector<std::string> levels) {
  if (levels.empty()) {
    levels = cells;
    drop_repeats(levels);
    std::erase(levels, "");
  }
  std::map<std::string, double> codes;
  for (const std::string& level : levels) codes.emplace(level, codes.size());
  Variable variable{std::move(name), {}, std::move(levels)};
  for (const std::string& cell : cells)
    variable.values.push_back(codes.contains(cell) ? codes[cell] : NAN);
  return variable;
}

bool Variable::is_known() const {
  return std::ranges::any_of(values, [](double x) { return !std::isnan(x); });
}

std::vector<int> Variable::codes() const { return {values.begin(), values.end()}; }

Variable Variable::at(const std::vector<int>& rows) const {
  Variable part{name, picked(values, rows)};
  if (!is_categorical()) return part;
  std::map<double, double> renumbered;
  for (const double code : part.values) {
    if (!std::isnan(code)) renumbered[code] = 0;
  }
  for (auto& [code, number] : renumbered) {
    number = static_cast<double>(part.levels.size());
    part.levels.push_back(levels[static_cast<std::size_t>(code)]);
  }
  for (double& code : part.values) {
    if (!std::isnan(code)) code = renumbered[code];
  }
  return part;
}

Variables complete_cases(const Variables& variables) {
  const std::vector<int> rows = indices_where(variables[0].values.size(), [&](int row) {
    return std::ranges::none_of(variables,
                                [&](const Variable& each) { return std::isnan(each.values[row]); });
  });
  Variables complete;
  for (const Variable& variable : variables) complete.push_back(variable.at(rows));
  return complete;
}

std::vector<Sample> split_by(const Variable& value, const Variable& group) {
  std::vector<Sample> samples;
  for (const std::string& level : group.levels) samples.push_back({level});
  for (std::size_t row = 0; row < value.values.size(); ++row) {
    if (std::isnan(value.values[row]) || std::isnan(group.values[row])) continue;
    samples[static_cast<std::size_t>(group.values[row])].values.push_back(value.values[row]);
  }
  return samples;
}

std::vector<Sample> as_predictors(std::span<const Variable> variables) {
  std::vector<Sample> predictors;
  for (const Variable& variable : variables) {
    if (!variable.is_categorical()) predictors.push_back(variable.sample());
    for (int level = 1; level < std::ssize(variable.levels); ++level) {
      Sample& indicator =
          predictors.emplace_back(Sample{variable.name + " = " + variable.levels[level]});
      for (const int code : variable.codes()) indicator.values.push_back(code == level ? 1 : 0);
    }
  }
  return predictors;
}

Variable per_participant(const Variable& value, const Variable& participant,
                         const std::function<double(const std::vector<double>&)>& summary) {
  Variable reduced{value.name, {}, value.levels};
  for (const Sample& own : split_by(value, participant))
    reduced.values.push_back(summary(own.values));
  return reduced;
}

}  // namespace vigil
