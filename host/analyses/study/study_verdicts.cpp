#include "host/analyses/shared/decoding/conclusion.h"
#include "host/analyses/study/decoded_study.h"
#include "host/analyses/study/study_conclusions.h"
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
           {"report", run_folder(listed) + "report.html"},
           {"conclusion", s.conclusion()},
           {"peak_above_chance", run.peak_above_chance()},
           {"gain_above_chance", run.gain_above_chance()},
           {"p_baseline_wilcoxon", s.has_p_baseline_wilcoxon() ? s.p_baseline_wilcoxon() : NAN}});
}

void record_run_details(const DecodedStudy& study, const DecodedRun& run, Result& result) {
  const v1::DecodeSummary& s = run.outcome.summary;
  const std::string& participant = study.participant_of(run);
  const std::string& group = study.group_of(run);
  const RosterRun& listed = run.listed;
  const int selected = static_cast<int>(study.selects(run));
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

using Runs = std::vector<const DecodedRun*>;

// Phase I is the assessment runs, or for a participant who has none the first two sessions.
bool passes_phase_one(Runs runs) {
  const auto is_assessment = [](const DecodedRun* run) {
    return lower_case(run->listed.paradigm).starts_with("assess");
  };
  if (std::ranges::any_of(runs, is_assessment)) {
    std::erase_if(runs, std::not_fn(is_assessment));
  } else {
    std::vector<std::string> sessions;
    for (const DecodedRun* run : runs) add_new(sessions, run->listed.session);
    std::erase_if(
        runs, [&](const DecodedRun* run) { return index_of(sessions, run->listed.session) > 1; });
  }
  return std::ranges::any_of(runs, [](const DecodedRun* run) {
    return run->published() || run->outcome.summary.rule_70_percent().fires();
  });
}

// The mean of the highest peak among these runs, were each given one of its relabelings at random.
double best_by_chance(const Runs& runs) {
  std::set<double> peaks;
  for (const DecodedRun* run : runs) {
    if (run->outcome.null_peaks.empty()) return NAN;
    peaks.insert(run->outcome.null_peaks.begin(), run->outcome.null_peaks.end());
  }
  double mean = 0;
  double below = 0;
  for (const double peak : peaks) {
    double at_most = 1;
    for (const DecodedRun* run : runs) {
      const std::vector<double>& own = run->outcome.null_peaks;
      at_most *=
          static_cast<double>(std::ranges::count_if(own, [&](double x) { return x <= peak; })) /
          static_cast<double>(own.size());
    }
    mean += peak * (at_most - std::exchange(below, at_most));
  }
  return mean;
}

void tally_best_runs(const Runs& runs, v1::StudySummary::Participant& own) {
  std::map<std::string, Runs> by_paradigm;
  for (const DecodedRun* run : runs) by_paradigm[run->listed.paradigm].push_back(run);
  std::vector<double> best, chance;
  for (const auto& [paradigm, alike] : by_paradigm) {
    best.push_back(std::ranges::max(alike, {}, &DecodedRun::peak)->peak());
    chance.push_back(best_by_chance(alike));
  }
  own.set_best_accuracy(mean_of(best));
  own.set_best_above_chance(mean_of(best) - mean_of(chance));
}

// What `assess` says of a run alone, it has said of the pooled runs already.
void add_warnings(const v1::DecodeSummary& run, v1::StudySummary::Participant& own) {
  for (const std::string& warning : run.warnings()) {
    const std::string marked = "Decoding: " + warning;
    if (!warning.starts_with(kAssessWarning) && index_of(own.warnings(), warning) < 0 &&
        index_of(own.warnings(), marked) < 0)
      own.add_warnings(marked);
  }
}

void tally_participant(const DecodedStudy& study, v1::StudySummary::Participant& own) {
  const int participant = index_of(study.roster.participants, own.participant());
  Runs runs;
  std::vector<double> accuracies, above_chance, p;
  for (const DecodedRun& run : study.runs) {
    if (run.listed.participant != participant) continue;
    const v1::DecodeSummary& s = runs.emplace_back(&run)->outcome.summary;
    own.set_runs(own.runs() + 1);
    own.set_runs_published(own.runs_published() + static_cast<int>(run.published()));
    own.set_runs_70_percent(own.runs_70_percent() + static_cast<int>(s.rule_70_percent().fires()));
    own.set_runs_corrected(own.runs_corrected() + static_cast<int>(s.significant()));
    accuracies.push_back(run.peak());
    above_chance.push_back(run.peak_above_chance());
    p.push_back(s.p_corrected());
    add_warnings(s, own);
  }
  own.set_accuracy(mean_of(accuracies));
  own.set_accuracy_above_chance(mean_of(above_chance));
  if (p.empty()) p.push_back(1);
  // Exactly, since rounding could carry a lone p across alpha.
  own.set_p_combined(p.size() == 1 ? p[0] : combined_p(p));
  own.set_phase_one_passed(passes_phase_one(runs));
  tally_best_runs(runs, own);
}

}  // namespace

void record_verdicts(const DecodedStudy& study, v1::StudySummary& summary, Result& result) {
  std::vector<int> runs_so_far(study.roster.participants.size());
  for (const DecodedRun& run : study.runs) {
    record_run(study, run, ++runs_so_far[run.listed.participant], result);
    record_run_details(study, run, result);
  }
  std::vector<double> p;
  for (v1::StudySummary::Participant& own : *summary.mutable_participants()) {
    tally_participant(study, own);
    p.push_back(own.p_combined());
  }
  const std::vector<double> adjusted = adjusted_within_families(summary, p);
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
  }
}

}  // namespace vigil
