#include "host/analyses/stats/stats.h"

#include "host/analyses/shared/cohorts/groups.h"
#include "host/analyses/shared/cohorts/prediction.h"
#include "host/core/errors.h"
#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/tables/table.h"
#include "vigil/v1/stats.pb.h"

namespace vigil {
namespace {

constexpr std::size_t kMaxLevels = 50;
constexpr int kMaxStatsColumns = 50;
constexpr std::size_t kMaxPredictedRows = 2000;

std::vector<ColumnNames> columns_named(const v1::StatsSpec& spec) {
  std::vector<std::string> names{spec.group(), spec.participant(), spec.condition()};
  for (const auto* list : {&spec.value(), &spec.predictors(), &spec.covariates()})
    append(names, *list);
  std::erase(names, "");
  if (names.size() > kMaxStatsColumns)
    throw InputError("{} columns are named; the limit is {}. Name fewer.", names.size(),
                     kMaxStatsColumns);
  std::vector<ColumnNames> columns;
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1)
      throw InputError("The column '{}' is named twice. Give it one role.", name);
    columns.push_back({name});
  }
  return columns;
}

void check_roles(const v1::StatsSpec& spec) {
  if (spec.value().empty() && (!spec.has_group() || spec.predictors().empty())) {
    throw InputError("There is nothing to test. Give --value, or --group with --predictors.");
  }
  if (spec.has_condition() && (!spec.has_participant() || spec.value().empty())) {
    throw InputError(
        "--condition compares a value within participants. Add --participant and --value.");
  }
  if (!spec.groups().empty() && !spec.has_group())
    throw InputError("--groups needs --group, the column that holds them.");
}

class TableStatistics {
 public:
  TableStatistics(const v1::StatsSpec& spec, const Context& context)
      : spec_(spec),
        context_(context),
        table_(spec.table(), context.inputs, columns_named(spec)),
        result_{.summary = summary_} {
    if (spec.has_group()) group_ = read_groups();
    rows_ = indices_where(table_.rows(), [&](int row) {
      return spec.groups().empty() || !std::isnan(group_.values[row]);
    });
    if (rows_.empty())
      throw InputError("{}: has no rows below its header. Check the file.", spec.table());
    if (spec.has_group()) group_ = group_.at(rows_);
    participant_ = read_participants();
  }

  Result run() {
    const Variable group = spec_.has_group() ? of_participants(group_) : Variable();
    const Variables predictors = of_participants(spec_.predictors());
    const Variables covariates = of_participants(spec_.covariates());
    Variables numeric;
    for (const std::string& name : spec_.value()) {
      context_.check_cancelled();
      const Variable value = read_column(name);
      if (spec_.has_condition()) test_conditions(value);
      if (spec_.has_condition() && value.is_categorical()) continue;
      const Variable own = of_participants(value);
      test_value(own, group, predictors, covariates);
      if (!own.is_categorical()) numeric.push_back(own);
    }
    if (numeric.size() > 1 && spec_.has_group()) log_.compare_profiles(numeric, group);
    if (spec_.value().empty()) predict(group, predictors, covariates);
    summarise();
    result_.warnings.insert(result_.warnings.begin(), table_.warnings().begin(),
                            table_.warnings().end());
    return std::move(result_);
  }

 private:
  Variable categories_in(const std::string& name) const {
    return Variable::of_categories(name, picked(table_.categories(table_.column({name})), rows_));
  }

  Variable with_few_levels(Variable variable) const {
    if (variable.levels.size() <= kMaxLevels) return variable;
    throw InputError(
        "{}: the column '{}' has {} categories; the limit is {}. Check that it is the one you "
        "mean.",
        table_.name(), variable.name, variable.levels.size(), kMaxLevels);
  }

  Variable read_groups() const {
    std::vector<std::string> cells = table_.categories(table_.column({spec_.group()}));
    for (std::string& cell : cells) cell = diagnosis_name(cell);
    std::vector<std::string> levels = ordered_groups(cells);
    if (!spec_.groups().empty())
      levels = named_groups(vector_of(spec_.groups()), levels, "--groups");
    if (levels.size() < 2) {
      throw InputError(
          "{}: the column '{}' gives {}. Name one with two or more, or leave out --group.",
          table_.name(), spec_.group(), count_of(std::ssize(levels), "group"));
    }
    return with_few_levels(Variable::of_categories(spec_.group(), cells, levels));
  }

  Variable read_participants() const {
    if (spec_.has_participant()) {
      Variable named = categories_in(spec_.participant());
      for (std::size_t i = 0; i < rows_.size(); ++i) {
        if (std::isnan(named.values[i]))
          table_.refuse(rows_[i], "The participant is missing. Fill it in.");
      }
      return named;
    }
    std::vector<std::string> lines;
    for (const int row : rows_) lines.push_back(fmt::format("row {}", table_.line(row)));
    return Variable::of_categories("participant", lines);
  }

  // Numbers, if most cells hold one: a slip of the finger is then an error, and no category.
  Variable read_column(const std::string& name) const {
    const int column = table_.column({name});
    int balance = 0;
    for (const int row : rows_) {
      if (table_.find_text(row, column)) balance += table_.holds_number(row, column) ? 1 : -1;
    }
    Variable variable{name};
    if (balance > 0) {
      for (const int row : rows_)
        variable.values.push_back(table_.find_number(row, column).value_or(NAN));
    } else {
      const std::vector<std::string> cells = picked(table_.categories(column), rows_);
      variable = with_few_levels(Variable::of_categories(name, cells, ordered_groups(cells)));
    }
    if (!variable.is_known())
      throw InputError("{}: the column '{}' is empty. Name another.", table_.name(), name);
    return variable;
  }

  Variable of_participants(const Variable& variable) const {
    for (const Sample& own : split_by(variable, participant_)) {
      if (!variable.is_categorical() || !(variance_of(own.values) > 0)) continue;
      throw InputError("{}: {} has several values of '{}'. Give each participant one.",
                       table_.name(), own.name, variable.name);
    }
    return per_participant(variable, participant_);
  }

  Variables of_participants(const google::protobuf::RepeatedPtrField<std::string>& names) const {
    Variables variables;
    for (const std::string& name : names) variables.push_back(of_participants(read_column(name)));
    return variables;
  }

  void test_value(const Variable& value, const Variable& group, Variables predictors,
                  const Variables& covariates) {
    if (value.is_categorical()) {
      if (spec_.has_group()) log_.cross_tabulate(value, group);
    } else {
      const Variable shown = spec_.has_group()
                                 ? group
                                 : Variable{"", std::vector<double>(value.values.size()), {"all"}};
      log_.describe(value, shown);
      log_.compare_means(value, shown);
      log_.compare_ranks(value, shown);
      log_.compare_pooled(value, shown);
      record_observations(value, shown);
      for (const Variable& predictor : predictors) {
        if (!predictor.is_categorical()) log_.correlate(value, predictor, group);
      }
    }
    append(predictors, covariates);
    log_.regress(value, predictors);
    if (spec_.stepwise() && !value.is_categorical()) log_.regress_stepwise(value, predictors);
  }

  void record_observations(const Variable& value, const Variable& group) {
    std::size_t missing = 0;
    for (std::size_t i = 0; i < value.values.size(); ++i) {
      if (std::isnan(value.values[i] + group.values[i])) {
        ++missing;
        continue;
      }
      add_row(result_.tables["observations"],
              {{"variable", value.name},
               {"participant", participant_.levels[i]},
               {"group", group.levels[static_cast<std::size_t>(group.values[i])]},
               {"value", value.values[i]}});
    }
    if (missing == 0) return;
    result_.warnings.push_back(fmt::format("{}: {} of {} left out for a missing value or group.",
                                           value.name, missing,
                                           count_of(std::ssize(value.values), "observation")));
  }

  void test_conditions(const Variable& value) {
    const Variable condition = with_few_levels(categories_in(spec_.condition()));
    log_.compare_conditions(value, condition, participant_, group_);
    if (value.is_categorical()) return;
    log_.fit_mixed_model(value, condition, participant_);
    for (int level = 0; level < std::ssize(group_.levels); ++level) {
      const std::vector<int> own =
          indices_where(rows_.size(), [&](int row) { return group_.values[row] == level; });
      log_.begin(group_.levels[level]);
      log_.fit_mixed_model(value.at(own), condition.at(own), participant_.at(own));
    }
    log_.begin("");
  }

  void predict(const Variable& group, const Variables& predictors, const Variables& covariates) {
    if (group.values.size() > kMaxPredictedRows) {
      throw InputError(
          "{}: has {} participants, and up to {} can be left out in turn. Add --participant.",
          table_.name(), group.values.size(), kMaxPredictedRows);
    }
    predict_groups(
        {group, participant_.levels, predictors, covariates, spec_.bootstraps(), spec_.seed()},
        context_, log_, result_);
  }

  void summarise() {
    log_.record(*summary_->mutable_tests(), result_);
    summary_->set_rows(static_cast<int>(rows_.size()));
    for (const std::string& name : group_.levels) summary_->add_groups(name);
    for (const v1::StatisticalTest& test : summary_->tests()) {
      if (test.test() == "kruskal_wallis" && !summary_->has_kruskal_wallis())
        *summary_->mutable_kruskal_wallis() = test;
      if (test.test() == "welch_anova" && !summary_->has_welch_anova())
        *summary_->mutable_welch_anova() = test;
    }
    if (summary_->tests().empty())
      result_.warnings.emplace_back(
          "No test fits these columns and rows. See `vigil stats --help`.");
  }

  const v1::StatsSpec& spec_;
  const Context& context_;
  const InputTable table_;
  const std::shared_ptr<v1::StatsSummary> summary_ = std::make_shared<v1::StatsSummary>();
  Result result_;
  TestLog log_;
  std::vector<int> rows_;  // of the table, which the variables are of
  Variable group_;
  Variable participant_;
};

}  // namespace

std::unique_ptr<Plan> plan_stats(const v1::StatsSpec& spec, const Context& context) {
  check_roles(spec);
  return std::make_unique<FinishedPlan>(TableStatistics(spec, context).run());
}

}  // namespace vigil
