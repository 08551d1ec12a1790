#pragma once

#include <google/protobuf/repeated_ptr_field.h>

#include "host/analyses/shared/cohorts/variable.h"
#include "host/core/result.h"

namespace vigil {

namespace v1 {
class StatisticalTest;
}

using TestList = google::protobuf::RepeatedPtrField<v1::StatisticalTest>;

// Runs tests on variables, and keeps what they find. Each test uses the rows that are complete for
// it, and is left out where that leaves nothing to compare.
class TestLog {
 public:
  // Names the part of the data that the following tests are of.
  void begin(const std::string& subset) { subset_ = subset + population_; }
  // Names the people whom all later parts are of. Their tests are adjusted apart from earlier ones.
  void restrict_to(const std::string& people);
  void add(const std::string& variable, const Findings& findings);

  // Each group's size, centre, spread and outliers, Shapiro-Wilk and Levene.
  void describe(const Variable& value, const Variable& group);
  // Welch's ANOVA, Games-Howell and the planned contrasts.
  void compare_means(const Variable& value, const Variable& group);
  // Kruskal-Wallis with Dunn-Holm, and Mann-Whitney for two groups.
  void compare_ranks(const Variable& value, const Variable& group);
  // The ordinary ANOVA, and t-tests with Bonferroni's correction.
  void compare_pooled(const Variable& value, const Variable& group);
  void compare_profiles(const Variables& values, const Variable& group);
  void cross_tabulate(const Variable& category, const Variable& group);

  // Pearson and Spearman, and the partial correlation if `group` has levels.
  void correlate(const Variable& x, const Variable& y, const Variable& group = {});
  // Linear for numbers; logistic for categories, and for numbers that are all 0 or 1.
  void regress(const Variable& outcome, const Variables& predictors);
  void regress_stepwise(const Variable& outcome, const Variables& predictors);

  void fit_mixed_model(const Variable& value, const Variable& condition,
                       const Variable& participant);
  // On the participants who have every condition. Numbers get the repeated-measures ANOVA, Friedman
  // and, for two conditions, Wilcoxon. Two categories in two conditions get McNemar.
  // `group` may have no levels.
  void compare_conditions(const Variable& value, const Variable& condition,
                          const Variable& participant, const Variable& group);

  // Holm's adjustment over every logged test of this name and variable prefix.
  void adjust(const std::string& test, const std::string& variable_prefix);

  // Adds the tables `tests` and `descriptives`, and each caveat as a warning.
  void record(TestList& tests, Result& result) const;

 private:
  struct Entry {
    std::string variable;
    std::string subset;
    Finding finding;
  };

  void compare_paired_categories(const Variable& value, const Variables& by_condition);

  std::string subset_;
  std::string population_;
  std::vector<Entry> entries_;
  Table descriptives_;
};

}  // namespace vigil
