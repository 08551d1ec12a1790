#include "host/analyses/shared/decoding/nested.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "host/analyses/shared/decoding/erds.h"
#include "host/analyses/shared/fbcsp/questions.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/numerics/stats/significance.h"
#include "vigil/v1/decode.pb.h"

namespace vigil {
namespace {

constexpr double kWindowOverlap = 0.8;
constexpr double kInnerShare = 0.7;  // of the work, for the progress bar

// Windows that lie inside the task interval; if none fits, the one that ends with it.
std::vector<double> training_positions_s(const v1::DecodeSpec& spec, const TimeGrid& grid) {
  const double length_s = std::ranges::max(spec.windows());
  const double last_s = grid.times_s().back();
  std::vector<double> ends_s;
  for (int i = 0;; ++i) {
    const double end_s = spec.task().start() + length_s * (1 + i * (1 - kWindowOverlap));
    if (end_s > last_s + 1e-9) break;
    ends_s.push_back(std::min(std::round(end_s * 1e9) / 1e9, last_s));
  }
  if (ends_s.empty()) ends_s.push_back(last_s);
  return ends_s;
}

// The fewest training trials that a class can have, under any relabeling, without two folds.
int fewest_inner_trials(const DecodeSetup& setup) {
  const Design& design = setup.design;
  const std::size_t folds = design.folds_per_draw();
  std::array<std::vector<int>, 2> by_fold{std::vector<int>(folds), std::vector<int>(folds)};
  // Outside blocks a cluster counts once, as a relabeling may give a class the smallest of them.
  for (int trial = 0; trial < setup.trial_count(); ++trial) {
    if (!design.blocks && trial > 0 && design.cluster_of[trial] == design.cluster_of[trial - 1])
      continue;
    ++by_fold.at(setup.trials.trials[trial].label)[design.fold_of[trial]];
  }
  if (design.draws > 1) {
    const auto total = [&](int k) { return std::reduce(by_fold[k].begin(), by_fold[k].end()); };
    return std::min(total(0), total(1)) - 2 * (by_fold[0][0] + by_fold[1][0]);
  }
  int smallest_fold = setup.trial_count();
  for (const Fold& fold : design.folds) {
    smallest_fold = std::min(smallest_fold, static_cast<int>(fold.test.size()));
  }
  int fewest = setup.trial_count();
  for (std::vector<int>& counts : by_fold) {
    std::ranges::sort(counts, std::greater());
    int left = 0;
    for (std::size_t i = 2; i < folds && counts[i] > 0; ++i) {
      left += setup.design.blocks ? smallest_fold : counts[i];
    }
    fewest = std::min(fewest, left);
  }
  return fewest;
}

// Ordered by outer fold, then by the fold that is tested.
std::vector<Fold> inner_folds(const v1::DecodeSpec& spec, const DecodeSetup& setup) {
  const std::vector<Fold>& outer = setup.design.folds;
  const std::size_t per_draw = setup.design.folds_per_draw();
  if (per_draw > kMaxNestedFolds) {
    throw InputError(
        "{}: --method nested takes up to {} folds or blocks, and there are {}. Use fewer runs or "
        "folds.",
        spec.files(0), kMaxNestedFolds, per_draw);
  }
  if (fewest_inner_trials(setup) < 2) {
    throw InputError(
        "{}: --method nested leaves out two folds at a time, and too little of a class would "
        "remain. It needs 3 folds or more, and in a block design 3 blocks of each class. Add runs.",
        spec.files(0));
  }
  std::vector<Fold> folds;
  for (std::size_t left_out = 0; left_out < outer.size(); ++left_out) {
    const std::size_t first = left_out / per_draw * per_draw;
    for (std::size_t tested = first; tested < first + per_draw; ++tested) {
      if (tested == left_out) continue;
      std::erase_if(folds.emplace_back(outer[tested]).train, [&](int trial) {
        return std::ranges::binary_search(outer[left_out].test, trial);
      });
    }
  }
  return folds;
}

FbcspProblem inner_problem(const v1::DecodeSpec& spec, const DecodeSetup& setup,
                           const std::vector<double>& positions_s) {
  FbcspProblem problem = setup.sets[0].sweep.problem();
  problem.folds = inner_folds(spec, setup);
  const int cue = problem.samples - to_samples(setup.grid.times_s().back(), spec.rate());
  problem.window_ends.clear();
  for (const double end_s : positions_s) {
    problem.window_ends.push_back(cue + to_samples(end_s, spec.rate()));
  }
  return problem;
}

}  // namespace

NestedSearch::NestedSearch(const v1::DecodeSpec& spec, const DecodeSetup& setup)
    : spec_(spec),
      setup_(setup),
      outer_(setup.sets[0].sweep.problem()),
      positions_s_(training_positions_s(spec, setup.grid)),
      inner_(kPrepareFbcsp, inner_problem(spec, setup, positions_s_)),
      refitter_(outer_, setup.sets[0].filtered(), 0, 0) {}

// The first of equals wins: the earliest window, then the fewest pairs, then the fewest features.
std::vector<NestedSearch::Choice> NestedSearch::choose(std::span<const std::uint8_t> labels,
                                                       const Context& context) const {
  const std::vector<std::uint16_t> counts =
      inner_.on(context.backend).count_correct(0, labels, [&](double done) {
        context.advance(done * kInnerShare);
      });
  const std::size_t labellings = labels.size() / outer_.trials;
  const std::size_t folds = outer_.folds.size();
  const std::size_t inner_count = setup_.design.folds_per_draw() - 1;
  const std::size_t tile = outer_.classifiers() * labellings;
  std::vector<Choice> choices(labellings * folds);
  for (int position = 0; position < std::ssize(positions_s_); ++position) {
    for (std::size_t fold = 0; fold < folds; ++fold) {
      const std::uint16_t* first = &counts[(position * folds + fold) * inner_count * tile];
      for (std::size_t cell = 0; cell < tile; ++cell) {
        int correct = 0;
        for (std::size_t inner = 0; inner < inner_count; ++inner)
          correct += first[inner * tile + cell];
        Choice& best = choices[cell % labellings * folds + fold];
        if (correct > best.correct) best = {position, static_cast<int>(cell / labellings), correct};
      }
    }
  }
  return choices;
}

Refit NestedSearch::refit_for(const Choice& choice, std::size_t fold,
                              std::span<const std::uint8_t> labels) const {
  const std::size_t counts = outer_.feature_counts.size();
  return {&outer_.folds[fold], inner_.problem().window_ends[choice.position],
          outer_.feature_counts[choice.classifier % counts],
          outer_.filter_pairs[choice.classifier / counts], labels};
}

Search NestedSearch::search(std::span<const std::uint8_t> labels, const Context& context,
                            Arrays& of_first) const {
  const std::size_t folds = outer_.folds.size();
  const std::size_t times = outer_.times();
  const std::size_t first_draw = setup_.design.folds_per_draw();
  const std::vector<Choice> choices = choose(labels, context);
  std::vector<Refit> refits;
  std::vector<std::int32_t> chosen;
  for (std::size_t i = 0; i < choices.size(); ++i) {
    const Choice& choice = choices[i];
    refits.push_back(
        refit_for(choice, i % folds, labels.subspan(i / folds * outer_.trials, outer_.trials)));
    if (i < first_draw)
      chosen.insert(chosen.end(), {choice.position, choice.classifier, choice.correct});
  }

  std::vector<std::uint16_t> counts(refits.size() * times);  // [labelling][fold][time]
  std::vector<double> first_distances(outer_.trials * times);
  refitter_.fit(refits, [&](std::size_t i, const FbcspModel& model) {
    for (const int trial : refits[i].fold->test) {
      const std::vector<double> distances = refitter_.distances(model, trial, outer_.window_ends);
      for (std::size_t time = 0; time < times; ++time) {
        counts[i * times + time] +=
            (distances[time] >= 0) == (refits[i].labels[trial] == 0) ? 1 : 0;
      }
      if (i < first_draw) std::ranges::copy(distances, &first_distances[trial * times]);
    }
    context.advance((1 - kInnerShare) / static_cast<double>(refits.size()));
  });
  of_first.emplace("choices", Array(std::move(chosen), {{"fold", first_draw}, {"field", 3}}));
  of_first.emplace("distances", Array::along("cell", std::move(first_distances)));

  Search search;
  for (std::size_t first = 0; first < counts.size(); first += folds * times) {
    add_outcome(std::span(counts).subspan(first, folds * times), search);
  }
  return search;
}

void NestedSearch::add_outcome(std::span<const std::uint16_t> counts, Search& search) const {
  const TimeGrid& grid = setup_.grid;
  std::vector<std::uint16_t>& curve = search.curves.emplace_back(grid.size());
  for (std::size_t cell = 0; cell < counts.size(); ++cell)
    curve[cell % curve.size()] += counts[cell];
  Outcome& outcome = search.outcomes.emplace_back();
  outcome.task = grid.peak(curve, setup_.test_count(), grid.task());
  outcome.baseline = grid.peak(curve, setup_.test_count(), grid.baseline());
  outcome.statistic = outcome.task.smoothed;
  std::vector<double> gains;
  for (std::size_t fold = 0; fold < setup_.design.folds_per_draw(); ++fold) {
    const auto own = counts.subspan(fold * curve.size());
    gains.push_back((own[outcome.task.time] - own[outcome.baseline.time]) /
                    static_cast<double>(outer_.folds[fold].test.size()));
  }
  outcome.p_baseline_ttest = paired_t_upper_p(gains);
  if (search.outcomes.size() == 1) search.gains = std::move(gains);
}

void NestedSearch::record_choices(const Arrays& of_truth, int peak, v1::DecodeSummary& summary,
                                  Result& result) const {
  const std::vector<std::int32_t>& fields = of_truth.at("choices").as<std::int32_t>();
  const std::vector<double>& distances = result.values<double>("distances");
  std::vector<double> times_s, inner, tested;
  std::vector<std::int32_t> pairs, features;
  for (std::size_t fold = 0; fold < setup_.design.folds_per_draw(); ++fold) {
    const Choice choice{fields[3 * fold], fields[3 * fold + 1], fields[3 * fold + 2]};
    const Refit refit = refit_for(choice, fold, {});
    const auto correct = std::ranges::count_if(refit.fold->test, [&](int trial) {
      return (distances[trial * outer_.times() + peak] >= 0) ==
             (setup_.trials.trials[trial].label == 0);
    });
    v1::DecodeSummary::NestedChoice& listed = *summary.add_nested_choices();
    listed.set_time(times_s.emplace_back(positions_s_[choice.position]));
    listed.set_filter_pairs(pairs.emplace_back(refit.filter_pairs));
    listed.set_features(features.emplace_back(refit.feature_count));
    listed.set_inner_accuracy(inner.emplace_back(1.0 * choice.correct / refit.fold->train.size()));
    listed.set_accuracy(tested.emplace_back(1.0 * correct / refit.fold->test.size()));
  }
  // As published, the fold that does best lends its choice to a live model.
  const auto best_fold = std::ranges::max_element(tested) - tested.begin();
  v1::DecodeSummary::Configuration& best = *summary.mutable_best();
  best.set_window(std::ranges::max(spec_.windows()));
  best.set_features(features[best_fold]);
  best.set_filter_pairs(pairs[best_fold]);
  for (const Band& band : setup_.bands) best.add_bands(std::string(band.name));
  summary.set_configurations(inner_.problem().times() * outer_.classifiers());
  result.tables["nested_choices"] = {{{"time", times_s},
                                      {"filter_pairs", pairs},
                                      {"features", features},
                                      {"inner_accuracy", inner},
                                      {"accuracy", tested}}};
}

void NestedSearch::record(const Arrays& of_truth, const Outcome& observed, const Context& context,
                          v1::DecodeSummary& summary, Result& result) const {
  const std::size_t trials = outer_.trials;
  const std::size_t times = outer_.times();
  std::vector<double> distances = of_truth.at("distances").as<double>();
  // The fits took the first trial's class as their first.
  if (setup_.trials.trials[0].label != 0)
    std::ranges::transform(distances, distances.begin(), std::negate());
  std::vector<double> task, baseline;
  for (std::size_t trial = 0; trial < trials; ++trial) {
    task.push_back(distances[trial * times + observed.task.time]);
    baseline.push_back(distances[trial * times + observed.baseline.time]);
  }
  result.arrays.emplace("distances",
                        Array(std::move(distances), {{"trial", trials}, {"time", times}}));
  record_choices(of_truth, observed.task.time, summary, result);
  add_held_out_answers(setup_, task, baseline, summary, result);
  add_erds_maps(spec_, setup_, context, result);
}

double NestedSearch::labelling_cost_s() const {
  constexpr double kFourthPair = 4.0 / 3;
  return kFourthPair * vigil::labelling_cost_s(inner_.problem()) / kInnerShare;
}

std::size_t NestedSearch::labelling_bytes() const {
  return sizeof(std::uint16_t) *
         (inner_.problem().cells() + (outer_.folds.size() + 1) * outer_.times());
}

}  // namespace vigil
