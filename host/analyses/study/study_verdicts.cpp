#include "host/analyses/study/decoded_study.h"
#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/significance.h"

namespace vigil {
namespace {

void record_run(const DecodedStudy& study, const DecodedRun& run, int number, Result& result) {
  const v1::DecodeSummary& s = run.outcome.summary;
  const std::string& participant = study.participant_of(run);
  const std::string& group = study.group_of(run);
  const RosterRun& listed = run.listed;
  const int selected = static_cast<int>(study.selects(run));
  add_row(result.tables["runs"],
          {{"run", listed.id},
           {"participant", participant},
           {"group", group},
           {"session", listed.session},
           {"paradigm", listed.paradigm},
           {"number", number},
           {"file", join(listed.files, "; ")},
           {"classes", join(vector_of(s.classes()), ";")},
           {"trials", s.trials()},
           {"design", s.design()},
           {"peak_accuracy", s.peak_accuracy()},
           {"peak_time", s.peak_time()},
           {"baseline_peak_accuracy", s.baseline_peak_accuracy()},
           {"null_median_peak", s.null_median_peak()},
           {"binomial_bound", s.binomial_bound()},
           {"p_baseline_ttest", s.p_baseline_ttest()},
           {"p_corrected", s.p_corrected()},
           {"p_floor", s.p_floor()},
           {"relabelings", s.relabelings()},
           {"published", static_cast<int>(run.published())},
           {"above_70_percent", static_cast<int>(s.rule_70_percent().fires())},
           {"corrected", static_cast<int>(s.significant())},
           {"selected", selected},
           {"questions", static_cast<int>(!s.categories().empty())},
           {"warnings", s.warnings_size()},
           {"report", run_folder(listed) + "report.html"}});
  for (std::size_t r = 0; r < run.outcome.regions.size(); ++r) {
    add_row(result.tables["regions"], {{"run", listed.id},
                                       {"participant", participant},
                                       {"group", group},
                                       {"paradigm", listed.paradigm},
                                       {"selected", selected},
                                       {"region", run.outcome.regions[r]},
                                       {"contribution", run.outcome.contributions[r]}});
  }
  for (const v1::CategoryResult& category : s.categories()) {
    if (category.category().empty()) continue;
    add_row(result.tables["categories"], {{"run", listed.id},
                                          {"participant", participant},
                                          {"group", group},
                                          {"selected", selected},
                                          {"category", category.category()},
                                          {"period", category.period()},
                                          {"trials", category.trials()},
                                          {"accuracy", category.accuracy()}});
  }
}

v1::StudySummary::Participant tally_participant(const DecodedStudy& study, int participant) {
  v1::StudySummary::Participant own;
  own.set_participant(study.roster.participants[participant]);
  own.set_group(study.roster.clinical.groups[participant]);
  std::vector<double> accuracies, p;
  for (const DecodedRun& run : study.runs) {
    if (run.listed.participant != participant) continue;
    const v1::DecodeSummary& s = run.outcome.summary;
    own.set_runs(own.runs() + 1);
    own.set_runs_published(own.runs_published() + static_cast<int>(run.published()));
    own.set_runs_70_percent(own.runs_70_percent() + static_cast<int>(s.rule_70_percent().fires()));
    own.set_runs_corrected(own.runs_corrected() + static_cast<int>(s.significant()));
    accuracies.push_back(s.peak_accuracy());
    p.push_back(s.p_corrected());
  }
  own.set_accuracy(mean_of(accuracies));
  // Exactly, since rounding could carry a lone p across alpha.
  own.set_p_combined(p.size() == 1 ? p[0] : combined_p(p));
  return own;
}

void record_participant(const v1::StudySummary::Participant& own, const Roster& roster,
                        Result& result) {
  const ClinicalRecords& clinical = roster.clinical;
  const int p = index_of(roster.participants, own.participant());
  add_row(result.tables["participants"], {{"participant", own.participant()},
                                          {"group", own.group()},
                                          {"runs", own.runs()},
                                          {"runs_published", own.runs_published()},
                                          {"runs_70_percent", own.runs_70_percent()},
                                          {"runs_corrected", own.runs_corrected()},
                                          {"accuracy", own.accuracy()},
                                          {"p_combined", own.p_combined()},
                                          {"p_fdr", own.p_fdr()},
                                          {"verdict", own.verdict()},
                                          {"crs_r", clinical.crs_r.values[p]},
                                          {"whim", clinical.whim.values[p]},
                                          {"traumatic", clinical.traumatic.values[p]},
                                          {"months", clinical.months.values[p]},
                                          {"age", clinical.age.values[p]}});
}

void warn_of_weak_runs(const DecodedStudy& study, Result& result) {
  const auto count = [&](const auto& test) {
    return std::ranges::count_if(study.runs,
                                 [&](const DecodedRun& run) { return test(run.outcome.summary); });
  };
  if (const auto weak = count([](const auto& s) { return s.p_floor() > s.alpha(); }); weak > 0) {
    result.warnings.push_back(
        fmt::format("{} had too few relabelings to be significant alone, as block designs do. Such "
                    "runs still count towards the participant's p.",
                    count_of(weak, "run")));
  }
  if (const auto warned = count([](const auto& s) { return !s.warnings().empty(); }); warned > 0) {
    const auto first = std::ranges::find_if(
        study.runs, [](const DecodedRun& run) { return !run.outcome.summary.warnings().empty(); });
    result.warnings.push_back(
        fmt::format("{} had warnings, which each run's page gives. The first: {}",
                    count_of(warned, "run"), first->outcome.summary.warnings(0)));
  }
}

}  // namespace

void record_verdicts(const DecodedStudy& study, v1::StudySummary& summary, Result& result) {
  std::vector<int> runs_so_far(study.roster.participants.size());
  for (const DecodedRun& run : study.runs)
    record_run(study, run, ++runs_so_far[run.listed.participant], result);
  std::vector<double> p;
  for (const std::string& group : study.roster.groups) {
    for (int participant = 0; participant < std::ssize(runs_so_far); ++participant) {
      if (runs_so_far[participant] == 0 || study.roster.clinical.groups[participant] != group)
        continue;
      p.push_back(
          (*summary.add_participants() = tally_participant(study, participant)).p_combined());
    }
  }
  const std::vector<double> adjusted = benjamini_hochberg(p);
  summary.set_alpha(study.spec.decode().alpha());
  for (int i = 0; i < summary.participants_size(); ++i) {
    v1::StudySummary::Participant& own = *summary.mutable_participants(i);
    own.set_p_fdr(adjusted[i]);
    own.set_significant(adjusted[i] <= summary.alpha());
    own.set_verdict(own.significant() ? "evidence" : "no evidence");
    summary.set_runs(summary.runs() + own.runs());
    summary.set_runs_published(summary.runs_published() + own.runs_published());
    summary.set_runs_70_percent(summary.runs_70_percent() + own.runs_70_percent());
    summary.set_runs_corrected(summary.runs_corrected() + own.runs_corrected());
    summary.set_participants_published(summary.participants_published() +
                                       static_cast<int>(own.runs_published() > 0));
    summary.set_participants_corrected(summary.participants_corrected() +
                                       static_cast<int>(own.significant()));
    record_participant(own, study.roster, result);
  }
  warn_of_weak_runs(study, result);
}

}  // namespace vigil
