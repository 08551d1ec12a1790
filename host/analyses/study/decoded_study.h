#pragma once

#include "host/analyses/shared/cohorts/test_log.h"
#include "host/analyses/study/study_run.h"
#include "vigil/v1/study.pb.h"

namespace vigil {

struct DecodedRun {
  const RosterRun& listed;
  RunOutcome outcome;

  bool published() const { return outcome.summary.rule_baseline_ttest().fires(); }
  double peak() const { return outcome.summary.peak_accuracy(); }
  double gain() const { return peak() - outcome.summary.baseline_peak_accuracy(); }

  // The same, less their means on shuffled labels. Those fall with the number of trials, and are
  // higher for the task than for the baseline, which has fewer times and chooses no configuration.
  double peak_above_chance() const {
    const v1::DecodeSummary& s = outcome.summary;
    return peak() - (s.has_null_mean_peak() ? s.null_mean_peak() : s.null_median_peak());
  }
  double gain_above_chance() const {
    const v1::DecodeSummary& s = outcome.summary;
    if (!s.has_null_mean_peak()) return NAN;
    return gain() - (s.null_mean_peak() - s.null_mean_baseline_peak());
  }
};

struct DecodedStudy {
  const v1::StudySpec& spec;
  const Roster& roster;
  std::vector<DecodedRun> runs;  // without those that failed

  // Whether the group analyses take the run as significant.
  bool selects(const DecodedRun& run) const {
    return spec.select() == "published" ? run.published() : run.outcome.summary.significant();
  }

  const std::string& participant_of(const DecodedRun& run) const {
    return roster.participants[run.listed.participant];
  }
  const std::string& group_of(const DecodedRun& run) const {
    return roster.clinical.groups[run.listed.participant];
  }
};

// The verdicts of the participants who are listed, and the tables of runs, regions and question
// categories.
void record_verdicts(const DecodedStudy& study, v1::StudySummary& summary, Result& result);

// The table `confusions`: the answers of each group's Q&A runs, by category and period.
void record_confusions(const DecodedStudy& study, Result& result);

// The table `sessions`, and each session's clinical scores against its accuracy.
void relate_sessions(const DecodedStudy& study, TestLog& log, Result& result);

// The tests between and within groups. It needs the verdicts.
void test_groups(const DecodedStudy& study, const v1::StudySummary& summary, const Context& context,
                 TestLog& log, Result& result);

// Runs `connectivity` on the selected runs at their peaks. If that cannot be done, it warns.
void compare_connectivity(const DecodedStudy& study, const SubJobs& jobs, const Context& context,
                          v1::StudySummary& summary, Result& result);

}  // namespace vigil
