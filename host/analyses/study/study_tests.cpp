// The analyses of du Bois et al. (2026), with those of Cruse et al. (2011) on clinical history.
#include "host/analyses/shared/cohorts/prediction.h"
#include "host/analyses/study/decoded_study.h"
#include "host/analyses/study/study_conclusions.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/rank_tests.h"
#include "host/numerics/stats/significance.h"

namespace vigil {
namespace {

using RunFilter = std::function<bool(const DecodedRun&)>;
using RunValue = std::function<double(const DecodedRun&)>;

using Participant = v1::StudySummary::Participant;

// Every test is run on both. The first leads, since chance alone makes the second differ between
// runs of different lengths.
struct Measure {
  const char* accuracy_name;
  const char* gain_name;
  const char* best_name;
  double (DecodedRun::*peak)() const;
  double (DecodedRun::*gain)() const;
  double (Participant::*best)() const;
};

constexpr Measure kAboveChance{"accuracy above chance",        "task less baseline above chance",
                               "best run above chance",        &DecodedRun::peak_above_chance,
                               &DecodedRun::gain_above_chance, &Participant::best_above_chance};
constexpr Measure kPublished{"accuracy",        "task less baseline accuracy",
                             "best run",        &DecodedRun::peak,
                             &DecodedRun::gain, &Participant::best_accuracy};
constexpr Measure kMeasures[] = {kAboveChance, kPublished};

bool any_run(const DecodedRun&) { return true; }
double median_value(const std::vector<double>& values) { return quantile(values, 0.5); }

Variables known_of(Variables variables) {
  std::erase_if(variables, [](const Variable& variable) { return !variable.is_known(); });
  return variables;
}

class GroupTester {
 public:
  GroupTester(const DecodedStudy& study, const v1::StudySummary& summary, const Context& context,
              TestLog& log, Result& result)
      : study_(study),
        summary_(summary),
        clinical_(study.roster.clinical),
        context_(context),
        result_(result),
        log_(log),
        shown_(Variable::of_categories("group", clinical_.groups, study.roster.groups)),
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

  void keep_those_who_passed() {
    const Variable passed = of_participants("", &Participant::phase_one_passed);
    for (std::size_t p = 0; p < passed.values.size(); ++p) {
      if (passed.values[p] != 1) group_.values[p] = shown_.values[p] = NAN;
    }
    log_.restrict_to("passed Phase I");
  }

  void run() {
    const RunFilter asks = [](const DecodedRun& run) {
      return !run.outcome.summary.categories().empty();
    };
    compare_accuracy("runs", any_run);
    if (std::ranges::any_of(study_.runs, asks)) compare_accuracy("Q&A runs", asks);
    compare_best_runs();
    compare_paradigms();
    compare_regions();
    relate_to_scores();
    relate_to_history();
  }

 private:
  Variable of_runs(const std::string& name, const RunFilter& filter, const RunValue& value) const {
    Variable variable{name};
    for (const DecodedRun& run : study_.runs)
      variable.values.push_back(filter(run) ? value(run) : NAN);
    return variable;
  }

  Variable of_participants(const std::string& name,
                           const std::function<double(const Participant&)>& value) const {
    Variable variable{name, std::vector<double>(participant_.levels.size(), NAN)};
    for (const Participant& own : summary_.participants()) {
      if (own.runs() > 0)
        variable.values[index_of(participant_.levels, own.participant())] = value(own);
    }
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
    log_.describe(means, shown_);
    log_.compare_means(means, group_);
    log_.compare_ranks(per_participant(by_run, participant_, median_value), group_);
  }

  void compare_accuracy(const std::string& kind, const RunFilter& filter) {
    log_.begin("all " + kind);
    for (const Measure& m : kMeasures) compare(of_runs(m.accuracy_name, filter, m.peak));
    log_.compare_ranks(
        per_participant(of_runs("share of significant runs", filter, selected_), participant_),
        group_);
    for (const Measure& m : kMeasures) {
      for (const Sample& own :
           split_by(per_participant(of_runs("", filter, m.gain), participant_), group_)) {
        if (own.size() > 1) log_.add(m.gain_name, {signed_rank_test(own)});
      }
    }
    log_.begin("significant " + kind);
    const RunFilter both = [&](const DecodedRun& run) { return filter(run) && selected_(run); };
    for (const Measure& m : kMeasures) compare(of_runs(m.accuracy_name, both, m.peak));
  }

  void compare_best_runs() {
    log_.begin("all runs");
    for (const Measure& m : kMeasures) {
      const Variable best = of_participants(m.best_name, m.best);
      log_.describe(best, shown_);
      log_.compare_means(best, group_);
      log_.compare_ranks(best, group_);
    }
  }

  // Block designs are left out, as the paper leaves out its assessment runs.
  void compare_paradigms() {
    for (int level = 0; level < std::ssize(group_.levels); ++level) {
      const RunFilter in_group = [&](const DecodedRun& run) {
        return group_.values[run.listed.participant] == level &&
               run.outcome.summary.design() != "blocks";
      };
      const RunFilter both = [&](const DecodedRun& run) { return in_group(run) && selected_(run); };
      const auto fit = [&](const Measure& m, const RunFilter& filter) {
        log_.fit_mixed_model(of_runs(std::string(m.accuracy_name) + " by paradigm", filter, m.peak),
                             paradigm_, participant_);
      };
      log_.begin("all runs of " + group_.levels[level]);
      fit(kAboveChance, in_group);
      log_.begin("significant runs of " + group_.levels[level]);
      for (const Measure& m : kMeasures) fit(m, both);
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

  Variable mean_accuracy(const Measure& m, const RunFilter& filter) const {
    return of_compared(per_participant(of_runs(m.accuracy_name, filter, m.peak), participant_));
  }

  void relate_to_scores() {
    const Variables scores = known_of({of_compared(clinical_.crs_r), of_compared(clinical_.whim)});
    log_.begin("clinical scores");
    for (const Variable& score : scores) {
      for (const Measure& m : kMeasures) log_.correlate(mean_accuracy(m, selected_), score, group_);
      log_.describe(score, group_);
      log_.compare_means(score, group_);
    }
    if (scores.size() == 2) log_.correlate(scores[0], scores[1]);
    if (group_.levels.size() < 2) return;
    Variables predictors{mean_accuracy(kPublished, selected_)};
    append(predictors, scores);
    predict_groups({group_, study_.roster.participants, predictors,
                    known_of({clinical_.traumatic, clinical_.months}), study_.spec.bootstraps(),
                    study_.spec.seed()},
                   context_, log_, result_);
  }

  void relate_to_history() {
    Variable verdict = of_participants("verdict", &Participant::significant);
    verdict.levels = {"no evidence", "evidence"};
    const Variables history =
        known_of({clinical_.age, clinical_.months, clinical_.traumatic, clinical_.crs_r});
    Variable injury{"injury", clinical_.traumatic.values, {"non-traumatic", "traumatic"}};
    for (double& code : injury.values) code = std::round(code);
    log_.begin("clinical history");
    for (const Measure& m : kMeasures) {
      const Variable accuracy = mean_accuracy(m, any_run);
      log_.regress(accuracy, history);
      log_.regress_stepwise(accuracy, history);
      log_.compare_ranks(accuracy, injury);
    }
    log_.regress(of_compared(verdict), history);
    log_.cross_tabulate(of_compared(verdict), injury);
    log_.cross_tabulate(verdict, group_);
  }

  const DecodedStudy& study_;
  const v1::StudySummary& summary_;
  const ClinicalRecords& clinical_;
  const Context& context_;
  Result& result_;
  TestLog& log_;
  Variable shown_;        // [participant]; every group, for the descriptive statistics
  Variable group_;        // [participant]; missing outside the compared groups
  Variable participant_;  // [run]
  Variable paradigm_;     // [run]
  const RunFilter selected_;
};

}  // namespace

void test_groups(const DecodedStudy& study, const v1::StudySummary& summary, const Context& context,
                 TestLog& log, Result& result) {
  GroupTester(study, summary, context, log, result).run();
  test_conclusions(study.roster, summary, log);
  relate_sessions(study, log, result);
  // The paper's groups are those who passed. If everyone did, the tests above are the paper's.
  const auto failed = [](const Participant& own) {
    return own.runs() > 0 && !own.phase_one_passed();
  };
  if (std::ranges::any_of(summary.participants(), failed)) {
    Result second_predictions;
    GroupTester passed(study, summary, context, log, second_predictions);
    passed.keep_those_who_passed();
    passed.run();
  }
}

}  // namespace vigil
