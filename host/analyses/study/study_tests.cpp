// The analyses of du Bois et al. (2026), with those of Cruse et al. (2011) on clinical history.
#include "host/analyses/shared/cohorts/prediction.h"
#include "host/analyses/study/decoded_study.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/rank_tests.h"
#include "host/numerics/stats/significance.h"

namespace vigil {
namespace {

using RunFilter = std::function<bool(const DecodedRun&)>;
using RunValue = std::function<double(const DecodedRun&)>;

double peak_of(const DecodedRun& run) { return run.outcome.summary.peak_accuracy(); }
double median_value(const std::vector<double>& values) { return quantile(values, 0.5); }

Variables known_of(Variables variables) {
  std::erase_if(variables, [](const Variable& variable) { return !variable.is_known(); });
  return variables;
}

class GroupTester {
 public:
  GroupTester(const DecodedStudy& study, const Context& context, Result& result)
      : study_(study),
        clinical_(study.roster.clinical),
        context_(context),
        result_(result),
        group_(Variable::of_categories("group", clinical_.groups, study.roster.compared_groups)),
        participant_{"participant", {}, study.roster.participants},
        selected_([this](const DecodedRun& run) { return study_.selects(run); }) {
    std::vector<std::string> paradigms;
    for (const DecodedRun& run : study.runs) {
      participant_.values.push_back(run.listed.participant);
      paradigms.push_back(run.listed.paradigm);
    }
    paradigm_ = Variable::of_categories("paradigm", paradigms);
  }

  void run(v1::StudySummary& summary) {
    const RunFilter asks = [](const DecodedRun& run) {
      return !run.outcome.summary.categories().empty();
    };
    compare_accuracy("runs", [](const DecodedRun&) { return true; });
    if (std::ranges::any_of(study_.runs, asks)) compare_accuracy("Q&A runs", asks);
    compare_paradigms();
    compare_regions();
    relate_to_scores();
    relate_to_history(summary);
    log_.record(*summary.mutable_tests(), result_);
  }

 private:
  Variable of_runs(const std::string& name, const RunFilter& filter, const RunValue& value) const {
    Variable variable{name};
    for (const DecodedRun& run : study_.runs)
      variable.values.push_back(filter(run) ? value(run) : NAN);
    return variable;
  }

  Variable of_compared(Variable variable) const {
    for (std::size_t p = 0; p < variable.values.size(); ++p) {
      if (std::isnan(group_.values[p])) variable.values[p] = NAN;
    }
    return variable;
  }

  // As published, Welch's ANOVA takes each participant's mean, and Kruskal-Wallis the median.
  void compare(const Variable& by_run) {
    const Variable means = per_participant(by_run, participant_);
    log_.describe(means, Variable::of_categories("group", clinical_.groups, study_.roster.groups));
    log_.compare_means(means, group_);
    log_.compare_ranks(per_participant(by_run, participant_, median_value), group_);
  }

  void compare_accuracy(const std::string& kind, const RunFilter& filter) {
    log_.begin("all " + kind);
    compare(of_runs("accuracy", filter, peak_of));
    log_.compare_ranks(
        per_participant(of_runs("share of significant runs", filter, selected_), participant_),
        group_);
    const auto gain = [](const DecodedRun& run) {
      return peak_of(run) - run.outcome.summary.baseline_peak_accuracy();
    };
    for (const Sample& own :
         split_by(per_participant(of_runs("", filter, gain), participant_), group_)) {
      if (own.size() > 1) log_.add("task less baseline accuracy", {signed_rank_test(own)});
    }
    log_.begin("significant " + kind);
    compare(of_runs(
        "accuracy", [&](const DecodedRun& run) { return filter(run) && selected_(run); }, peak_of));
  }

  // Block designs are left out, as the paper leaves out its assessment runs.
  void compare_paradigms() {
    for (const std::string& group : group_.levels) {
      const RunFilter filter = [&](const DecodedRun& run) {
        return selected_(run) && study_.group_of(run) == group &&
               run.outcome.summary.design() != "blocks";
      };
      log_.begin("significant runs of " + group);
      log_.fit_mixed_model(of_runs("accuracy by paradigm", filter, peak_of), paradigm_,
                           participant_);
    }
  }

  void compare_regions() {
    std::vector<std::string> regions, paradigms;
    for (const DecodedRun& run : study_.runs) {
      append_new(regions, run.outcome.regions);
      add_new(paradigms, run.listed.paradigm);
    }
    for (const std::string& paradigm : paradigms) {
      log_.begin("significant " + (paradigm.empty() ? "" : paradigm + " ") + "runs");
      for (const std::string& region : regions) {
        context_.check_cancelled();
        const auto place = [&](const DecodedRun& run) {
          return index_of(run.outcome.regions, region);
        };
        const RunFilter filter = [&](const DecodedRun& run) {
          return selected_(run) && run.listed.paradigm == paradigm && place(run) >= 0;
        };
        const Variable means = per_participant(
            of_runs("region " + region, filter,
                    [&](const DecodedRun& run) { return run.outcome.contributions[place(run)]; }),
            participant_);
        log_.compare_means(means, group_);
        log_.compare_ranks(means, group_);
      }
    }
    for (const char* test : {"welch_anova", "kruskal_wallis"}) log_.adjust(test, "region ");
  }

  Variable selected_accuracy() const {
    return of_compared(per_participant(of_runs("accuracy", selected_, peak_of), participant_));
  }

  void relate_to_scores() {
    const Variables scores = known_of({of_compared(clinical_.crs_r), of_compared(clinical_.whim)});
    log_.begin("clinical scores");
    for (const Variable& score : scores) {
      log_.correlate(selected_accuracy(), score, group_);
      log_.describe(score, group_);
      log_.compare_means(score, group_);
    }
    if (scores.size() == 2) log_.correlate(scores[0], scores[1]);
    if (group_.levels.size() < 2) return;
    Variables predictors{selected_accuracy()};
    append(predictors, scores);
    predict_groups({group_, study_.roster.participants, predictors,
                    known_of({clinical_.traumatic, clinical_.months}), study_.spec.bootstraps(),
                    study_.spec.seed()},
                   context_, log_, result_);
  }

  void relate_to_history(const v1::StudySummary& summary) {
    Variable accuracy{"accuracy", std::vector<double>(participant_.levels.size(), NAN)};
    Variable verdict{"verdict", accuracy.values, {"no evidence", "evidence"}};
    for (const v1::StudySummary::Participant& own : summary.participants()) {
      const int p = index_of(participant_.levels, own.participant());
      accuracy.values[p] = own.accuracy();
      verdict.values[p] = own.significant() ? 1 : 0;
    }
    const Variables history =
        known_of({clinical_.age, clinical_.months, clinical_.traumatic, clinical_.crs_r});
    Variable injury{"injury", clinical_.traumatic.values, {"non-traumatic", "traumatic"}};
    for (double& code : injury.values) code = std::round(code);
    log_.begin("clinical history");
    log_.regress(of_compared(accuracy), history);
    log_.regress(of_compared(verdict), history);
    log_.compare_ranks(of_compared(accuracy), injury);
    log_.cross_tabulate(of_compared(verdict), injury);
    log_.cross_tabulate(verdict, group_);
  }

  const DecodedStudy& study_;
  const ClinicalRecords& clinical_;
  const Context& context_;
  Result& result_;
  TestLog log_;
  const Variable group_;  // [participant]; missing outside the compared groups
  Variable participant_;  // [run]
  Variable paradigm_;     // [run]
  const RunFilter selected_;
};

}  // namespace

void test_groups(const DecodedStudy& study, const Context& context, v1::StudySummary& summary,
                 Result& result) {
  GroupTester(study, context, result).run(summary);
}

}  // namespace vigil
