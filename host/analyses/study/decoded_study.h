#pragma once

#include "host/analyses/study/study_run.h"
#include "vigil/v1/study.pb.h"

namespace vigil {

struct DecodedRun {
  const RosterRun& listed;
  RunOutcome outcome;

  bool published() const { return outcome.summary.rule_baseline_ttest().fires(); }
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

// The verdicts, and the tables of runs, participants, regions and question categories.
void record_verdicts(const DecodedStudy& study, v1::StudySummary& summary, Result& result);

// The tests between and within groups. It needs the verdicts.
void test_groups(const DecodedStudy& study, const Context& context, v1::StudySummary& summary,
                 Result& result);

// Runs `connectivity` on the selected runs at their peaks. If that cannot be done, it warns.
void compare_connectivity(const DecodedStudy& study, const SubJobs& jobs, const Context& context,
                          v1::StudySummary& summary, Result& result);

}  // namespace vigil
