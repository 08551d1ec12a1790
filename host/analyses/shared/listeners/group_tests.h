// The tests of Gui et al. (2020) on any measure of the observations.
#pragma once

#include "host/analyses/shared/cohorts/test_log.h"
#include "host/analyses/shared/listeners/observations.h"

namespace vigil {

// Variables here have a row for each of `observations`. Tests between groups and conditions take
// each participant's first session.
class ObservationTests {
 public:
  ObservationTests(std::vector<Observation> observations, const std::vector<std::string>& groups,
                   TestLog& log);

  // In each condition, the one-way ANOVA with Bonferroni's t-tests. Across conditions, the
  // repeated-measures ANOVA. For each outcome, Friedman's test of the first session against the
  // last. Between conditions called "attend X" and "ignore X", the paired t-test in each group.
  void compare(const Variable& measure);

  // The MANOVA in each condition.
  void compare_profiles(const Variables& measures);

 private:
  std::vector<int> first_sessions(const std::string& condition) const;
  void compare_sessions(const Variable& measure, const std::string& condition);
  void compare_attention(const Variable& measure);

  const std::vector<Observation> observations_;
  TestLog& log_;
  std::vector<std::string> conditions_;
  Variable participant_;
  Variable group_;
  Variable condition_;
};

}  // namespace vigil
