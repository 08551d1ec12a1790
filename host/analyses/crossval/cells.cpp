#include "host/analyses/crossval/cells.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/analyses/crossval/scoring.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/distributions.h"
#include "host/numerics/stats/significance.h"

namespace vigil {
namespace {

using Cell = v1::CrossvalSummary::Cell;

std::vector<double> gather_accuracies(const PlannedCell& cell, std::span<const Arrays> units) {
  std::vector<double> accuracies;
  for (std::size_t unit = cell.first_unit; unit < cell.end_unit; ++unit) {
    const std::span<const double> part = units[unit].at(cell.key("accuracies")).as<double>();
    append(accuracies, part.subspan(accuracies.empty() ? 0 : 1));
  }
  return accuracies;
}

void fill_cell(const Method& method, const PlannedCell& planned, const Tests& tests, Cell& cell) {
  cell.set_features(method.features);
  cell.set_electrodes(method.electrodes);
  cell.set_scheme(planned.scheme->number);
  cell.set_accuracy(tests.accuracy);
  cell.set_trials(tests.trials);
  cell.set_p(tests.p);
  cell.set_p_paper(tests.p_paper);
  cell.set_p_binomial(tests.p_binomial);
  cell.set_p_floor(1.0 / (planned.relabelings->count() + 1));
  cell.set_relabelings(planned.relabelings->count());
  cell.set_exhaustive(planned.relabelings->exhaustive());
  cell.set_relabeled(planned.scheme->relabels_blocks ? "blocks" : "trials");
  const Labels truth = planned.relabelings->truth();
  cell.set_folds(std::ranges::count_if(planned.scheme->folds, [&](const Fold& fold) {
    return planned.scheme->counts(fold, truth);
  }));
}

const char* mark_for(bool beyond_99, bool beyond_999) {
  return beyond_999 ? "***" : (beyond_99 ? "**" : "x");
}

void add_cruse(const std::string& participant, const Tests& task, const Tests& pre_cue,
               v1::CrossvalSummary& summary) {
  v1::CrossvalSummary::Cruse& cruse = *summary.add_cruse();
  cruse.set_participant(participant);
  *cruse.mutable_task() = cruse_estimate(task.correct, task.trials);
  *cruse.mutable_pre_cue() = cruse_estimate(pre_cue.correct, pre_cue.trials);
  cruse.set_task_above_pre_cue(mark_for(task.accuracy > cruse.pre_cue().interval_99().end(),
                                        task.accuracy > cruse.pre_cue().interval_999().end()));
}

void list_participant(const CrossvalParticipant& participant, v1::CrossvalSummary& summary) {
  const std::vector<Trial>& trials = participant.trials().trials;
  v1::CrossvalSummary::Participant& listed = *summary.add_participants();
  listed.set_name(participant.source().name);
  listed.set_trials(static_cast<int>(trials.size()));
  const Labels blocks = Exchange::of_items(trials, find_blocks(trials)).item_labels;
  for (const int label : {0, 1}) {
    listed.add_class_trials(std::ranges::count(trials, label, &Trial::label));
    if (participant.in_blocks()) listed.add_class_blocks(std::ranges::count(blocks, label));
  }
  for (const auto& [scheme, reason] : participant.unusable()) {
    v1::CrossvalSummary::Unusable& unusable = *summary.add_unusable();
    unusable.set_participant(listed.name());
    unusable.set_scheme(scheme);
    unusable.set_reason(reason);
  }
}

int cells_after_holm(const v1::CrossvalSummary& summary) {
  std::set<std::string> in_blocks;
  for (const auto& participant : summary.participants()) {
    if (!participant.class_blocks().empty()) in_blocks.insert(participant.name());
  }
  std::vector<double> valid;
  for (const Cell& cell : summary.results()) {
    if (cell.relabeled() == "blocks" || !in_blocks.contains(cell.participant()))
      valid.push_back(cell.p());
  }
  return static_cast<int>(
      std::ranges::count_if(holm(valid), [&](double p) { return p <= summary.alpha(); }));
}

}  // namespace

v1::CrossvalSummary::Estimate cruse_estimate(int correct, int trials) {
  v1::CrossvalSummary::Estimate estimate;
  estimate.set_accuracy(static_cast<double>(correct) / trials);
  for (const auto& [confidence, interval] : {std::pair{0.99, estimate.mutable_interval_99()},
                                             {0.999, estimate.mutable_interval_999()}}) {
    const Range range = clopper_pearson(correct, trials, confidence);
    interval->set_start(range.low);
    interval->set_end(range.high);
  }
  estimate.set_mark(
      mark_for(estimate.interval_99().start() > 0.5, estimate.interval_999().start() > 0.5));
  return estimate;
}

void add_cells(const CrossvalParticipant& participant, std::span<const Arrays> units,
               v1::CrossvalSummary& summary, Result& result) {
  list_participant(participant, summary);
  // The pre-cue control follows the Fourier methods, and has the first one's electrodes.
  std::optional<Tests> cruses_own;
  for (const PlannedMethod& planned : participant.methods()) {
    for (const PlannedCell& cell : planned.cells) {
      const std::vector<double> accuracies = gather_accuracies(cell, units);
      const Tests tests = test_accuracies(accuracies, *cell.scheme, cell.relabelings->truth());
      if (!cruses_own && planned.method.features == "fourier" && cell.scheme->number == 1)
        cruses_own = tests;
      if (planned.method.pre_cue) {
        add_cruse(participant.source().name, cruses_own.value(), tests, summary);
        continue;
      }
      result.arrays.emplace(
          fmt::format("null/{}", summary.results_size()),
          Array::along("relabeling", std::vector(accuracies.begin() + 1, accuracies.end()),
                       "fraction"));
      Cell& listed = *summary.add_results();
      listed.set_participant(participant.source().name);
      fill_cell(planned.method, cell, tests, listed);
    }
  }
}

void adjust_across_participants(v1::CrossvalSummary& summary, Result& result) {
  std::map<std::tuple<std::string, std::string, int>, std::vector<Cell*>> columns;
  std::set<std::string> hopeless;
  for (Cell& cell : *summary.mutable_results()) {
    columns[{cell.features(), cell.electrodes(), cell.scheme()}].push_back(&cell);
    if (cell.p_floor() > summary.alpha()) {
      hopeless.insert(fmt::format("scheme {} ({}, p at least {:.3g})", cell.scheme(),
                                  count_of(cell.relabelings(), "relabeling"), cell.p_floor()));
    }
  }
  for (const auto& column : columns) {
    std::vector<double> p;
    for (const Cell* cell : column.second) p.push_back(cell->p());
    const std::vector<double> adjusted = benjamini_hochberg(p);
    for (std::size_t i = 0; i < p.size(); ++i) {
      column.second[i]->set_p_fdr(adjusted[i]);
      column.second[i]->set_significant(adjusted[i] <= summary.alpha());
    }
  }
  summary.set_cells_corrected(cells_after_holm(summary));
  if (hopeless.empty()) return;
  result.warnings.push_back(
      fmt::format("Too few relabelings for any response to be significant at alpha = {:g}: {}.",
                  summary.alpha(), join_some(std::vector(hopeless.begin(), hopeless.end()), 6)));
}

}  // namespace vigil
