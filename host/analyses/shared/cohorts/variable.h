// A column of observations, as the statistics take it.
#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "host/numerics/stats/samples.h"

namespace vigil {

struct Variable {
  std::string name;
  std::vector<double> values;       // NaN where missing; for categories, an index into `levels`
  std::vector<std::string> levels;  // empty for numbers

  // A cell that is none of the levels is missing. Without levels, they come in the cells' order.
  static Variable of_categories(std::string name, const std::vector<std::string>& cells,
                                std::vector<std::string> levels = {});

  bool is_categorical() const { return !levels.empty(); }
  bool is_known() const;  // for some row
  std::vector<int> codes() const;

  // These rows alone, without the levels that they lack.
  Variable at(const std::vector<int>& rows) const;
  Sample sample() const { return {name, values}; }
};

using Variables = std::vector<Variable>;

// Only the rows in which none of them is missing.
Variables complete_cases(const Variables& variables);

// For each level, its values that are not missing.
std::vector<Sample> split_by(const Variable& value, const Variable& group);

// Numbers as they are, and a column of 0 and 1 for each level but the first.
std::vector<Sample> as_predictors(std::span<const Variable> variables);

// One value for each level of `participant`: `summary` of the values that are not missing.
Variable per_participant(
    const Variable& value, const Variable& participant,
    const std::function<double(const std::vector<double>&)>& summary = mean_of);

}  // namespace vigil
