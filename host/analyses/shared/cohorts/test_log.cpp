#include "host/analyses/shared/cohorts/test_log.h"

#include <fmt/format.h>

#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/anova.h"
#include "host/numerics/stats/counts.h"
#include "host/numerics/stats/mixed_model.h"
#include "host/numerics/stats/multinomial.h"
#include "host/numerics/stats/multivariate.h"
#include "host/numerics/stats/rank_tests.h"
#include "host/numerics/stats/regression.h"
#include "host/numerics/stats/significance.h"
#include "vigil/v1/stats.pb.h"

namespace vigil {
namespace {

std::vector<Sample> groups_with_values(const Variable& value, const Variable& group) {
  std::vector<Sample> groups = split_by(value, group);
  std::erase_if(groups, [](const Sample& sample) { return sample.values.empty(); });
  return groups;
}

std::vector<Sample> samples_of(std::span<const Variable> variables) {
  std::vector<Sample> samples;
  for (const Variable& variable : variables) samples.push_back(variable.sample());
  return samples;
}

// A variable for each condition, with a row for each participant.
Variables by_condition_of(const Variable& value, const Variable& condition,
                          const Variable& participant) {
  Variables spread;
  for (int level = 0; level < std::ssize(condition.levels); ++level) {
    Variable own{condition.levels[level], value.values};
    for (std::size_t row = 0; row < own.values.size(); ++row) {
      if (condition.values[row] != level) own.values[row] = NAN;
    }
    if (own.is_known()) spread.push_back(per_participant(own, participant));
  }
  return spread;
}

void copy_finding(const Finding& found, v1::StatisticalTest& test) {
  test.set_test(found.test);
  test.set_term(found.term);
  test.set_n(found.n);
  test.set_estimate(found.estimate);
  test.set_standard_error(found.standard_error);
  test.set_low(found.low);
  test.set_high(found.high);
  test.set_statistic(found.statistic);
  test.set_df1(found.df1);
  test.set_df2(found.df2);
  test.set_p(found.p);
  test.set_p_adjusted(found.p_adjusted);
  test.set_effect(found.effect);
  test.set_effect_size(found.effect_size);
  test.set_caveat(found.caveat);
}

}  // namespace

void TestLog::restrict_to(const std::string& people) { population_ = ", " + people; }

void TestLog::add(const std::string& variable, const Findings& findings) {
  for (const Finding& finding : findings) entries_.push_back({variable, subset_, finding});
}

void TestLog::describe(const Variable& value, const Variable& group) {
  const std::vector<Sample> groups = groups_with_values(value, group);
  for (const auto& sample : groups) {
    const std::vector<double>& values = sample.values;
    add_row(descriptives_, {{"variable", value.name},
                            {"subset", subset_},
                            {"group", sample.name},
                            {"n", static_cast<int>(values.size())},
                            {"mean", mean_of(values)},
                            {"sd", std::sqrt(variance_of(values))},
                            {"median", quantile(values, 0.5)},
                            {"lower_quartile", quantile(values, 0.25)},
                            {"upper_quartile", quantile(values, 0.75)},
                            {"outliers", fmt::format("{}", fmt::join(iqr_outliers(values), " "))}});
    if (values.size() >= 3) add(value.name, {shapiro_wilk(sample)});
  }
  if (groups.size() > 1) add(value.name, {levene(groups)});
}

void TestLog::compare_means(const Variable& value, const Variable& group) {
  const std::vector<Sample> groups = groups_with_values(value, group);
  if (groups.size() < 2) return;
  add(value.name, {welch_anova(groups)});
  if (!entries_.back().finding.caveat.empty()) return;
  add(value.name, games_howell(groups));
  add(value.name, planned_contrasts(groups));
}

void TestLog::compare_ranks(const Variable& value, const Variable& group) {
  const std::vector<Sample> groups = groups_with_values(value, group);
  if (groups.size() < 2) return;
  add(value.name, {kruskal_wallis(groups)});
  add(value.name, dunn_tests(groups));
  if (groups.size() == 2) add(value.name, {rank_sum_test(groups[0], groups[1])});
}

void TestLog::compare_pooled(const Variable& value, const Variable& group) {
  const std::vector<Sample> groups = groups_with_values(value, group);
  if (groups.size() < 2) return;
  add(value.name, {one_way_anova(groups)});
  add(value.name, bonferroni_t_tests(groups));
}

void TestLog::compare_profiles(const Variables& values, const Variable& group) {
  Variables all = values;
  all.push_back(group);
  all = complete_cases(all);
  if (all.back().levels.size() < 2) return;
  std::vector<std::string> names;
  for (const Variable& value : values) names.push_back(value.name);
  add(join(names), manova(samples_of(std::span(all).first(values.size())), all.back().codes()));
}

void TestLog::cross_tabulate(const Variable& category, const Variable& group) {
  CountTable counts;
  for (const Sample& own : split_by(category, group)) {
    std::vector<int>& row = counts.emplace_back(category.levels.size());
    for (const double code : own.values) ++row[static_cast<std::size_t>(code)];
  }
  Findings found = independence_tests(counts);
  for (Finding& finding : found) finding.term = group.name;
  add(category.name, found);
}

void TestLog::correlate(const Variable& x, const Variable& y, const Variable& group) {
  const Variables pair = complete_cases({x, y});
  if (pair[0].values.size() < 3) return;
  add(x.name, {correlation(pair[0].sample(), pair[1].sample()),
               spearman(pair[0].sample(), pair[1].sample())});
  if (!group.is_categorical()) return;
  const Variables all = complete_cases({x, y, group});
  if (all[2].levels.size() < 2) return;
  add(x.name, {correlation(all[0].sample(), all[1].sample(), as_predictors({&all[2], 1}))});
}

void TestLog::regress(const Variable& outcome, const Variables& predictors) {
  Variables all{outcome};
  append(all, predictors);
  all = complete_cases(all);
  Variable& known = all[0];
  if (predictors.empty() || known.values.size() < 3 || !(variance_of(known.values) > 0)) return;
  const std::vector<Sample> columns = as_predictors(std::span(all).subspan(1));
  if (!known.is_categorical() &&
      std::ranges::all_of(known.values, [](double x) { return x == 0 || x == 1; }))
    known.levels = {"0", "1"};
  if (!known.is_categorical()) return add(outcome.name, linear_regression(known.values, columns));
  add(outcome.name, MultinomialModel(known.codes(), static_cast<int>(known.levels.size()), columns)
                        .findings(known.levels));
}

void TestLog::regress_stepwise(const Variable& outcome, const Variables& predictors) {
  Variables all{outcome};
  append(all, predictors);
  all = complete_cases(all);
  if (predictors.empty() || all[0].values.size() < 3 || !(variance_of(all[0].values) > 0)) return;
  add(outcome.name, stepwise_regression(all[0].values, as_predictors(std::span(all).subspan(1))));
}

void TestLog::fit_mixed_model(const Variable& value, const Variable& condition,
                              const Variable& participant) {
  const Variables all = complete_cases({value, condition, participant});
  if (all[1].levels.size() < 2) return;
  add(value.name,
      random_intercept_model(all[0].values, all[1].codes(), all[1].levels, all[2].codes()));
}

void TestLog::compare_conditions(const Variable& value, const Variable& condition,
                                 const Variable& participant, const Variable& group) {
  Variables all = by_condition_of(value, condition, participant);
  if (all.size() < 2) return;
  if (value.is_categorical()) return compare_paired_categories(value, complete_cases(all));
  all.push_back(group.is_categorical()
                    ? per_participant(group, participant)
                    : Variable{"", std::vector<double>(participant.levels.size()), {"all"}});
  all = complete_cases(all);
  if (all[0].values.size() <= all.back().levels.size()) return;
  const std::vector<Sample> conditions = samples_of(std::span(all).first(all.size() - 1));
  add(value.name, repeated_measures_anova(conditions, all.back().codes()));
  add(value.name, {friedman(conditions)});
  if (conditions.size() > 2) return;
  Sample differences{conditions[0].name + " - " + conditions[1].name, conditions[0].values};
  std::ranges::transform(differences.values, conditions[1].values, differences.values.begin(),
                         std::minus());
  add(value.name, {signed_rank_test(differences)});
}

void TestLog::compare_paired_categories(const Variable& value, const Variables& by_condition) {
  if (value.levels.size() != 2 || by_condition.size() != 2) return;
  const std::vector<double>& first = by_condition[0].values;
  const std::vector<double>& second = by_condition[1].values;
  const auto count = [&](double a, double b) {
    return static_cast<int>(
        indices_where(first.size(), [&](int i) { return first[i] == a && second[i] == b; }).size());
  };
  add(value.name, mcnemar(count(1, 0), count(0, 1), static_cast<int>(first.size())));
}

void TestLog::adjust(const std::string& test, const std::string& variable_prefix) {
  const std::vector<int> family = indices_where(entries_.size(), [&](int i) {
    return entries_[i].finding.test == test && entries_[i].variable.starts_with(variable_prefix) &&
           entries_[i].subset.ends_with(population_);
  });
  Findings findings;
  for (const int i : family) findings.push_back(entries_[i].finding);
  adjust_by_holm(findings);
  for (std::size_t k = 0; k < family.size(); ++k) entries_[family[k]].finding = findings[k];
}

void TestLog::record(TestList& tests, Result& result) const {
  std::map<std::string, std::vector<std::string>> places_by_caveat;
  for (const auto& [variable, subset, f] : entries_) {
    v1::StatisticalTest& test = *tests.Add();
    copy_finding(f, test);
    test.set_variable(variable);
    test.set_subset(subset);
    add_row(result.tables["tests"], {{"variable", variable},
                                     {"subset", subset},
                                     {"test", f.test},
                                     {"term", f.term},
                                     {"n", f.n},
                                     {"estimate", f.estimate},
                                     {"standard_error", f.standard_error},
                                     {"low", f.low},
                                     {"high", f.high},
                                     {"statistic", f.statistic},
                                     {"df1", f.df1},
                                     {"df2", f.df2},
                                     {"p", f.p},
                                     {"p_adjusted", f.p_adjusted},
                                     {"effect", f.effect},
                                     {"effect_size", f.effect_size},
                                     {"caveat", f.caveat}});
    if (!f.caveat.empty())
      add_new(places_by_caveat[f.caveat],
              subset.empty() ? variable : fmt::format("{} ({})", variable, subset));
  }
  if (descriptives_.rows() > 0) result.tables["descriptives"] = descriptives_;
  for (const auto& [caveat, places] : places_by_caveat)
    result.warnings.push_back(fmt::format("{} In: {}.", caveat, join_some(places, 3)));
}

}  // namespace vigil
