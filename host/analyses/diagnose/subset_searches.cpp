// Unit 0 is the published search. The others share out, in this order: the true labels, those with
// each participant left out, and the two kinds of relabeling.
#include "host/analyses/diagnose/subset_searches.h"

#include <bit>

#include "host/core/vectors.h"
#include "host/numerics/stats/samples.h"
#include "kernels/backend.h"
#include "kernels/subsets/subsets.h"
#include "vigil/v1/language.pb.h"

namespace vigil {
namespace {

constexpr int kLabellingsPerSearchUnit = 128;

std::vector<float> standardised(const FeatureRows& rows) {
  const std::size_t features = rows[0].size();
  std::vector<float> values(rows.size() * features);
  for (std::size_t f = 0; f < features; ++f) {
    std::vector<double> column;
    for (const std::vector<double>& row : rows) column.push_back(row[f]);
    const double mean = mean_of(column);
    const double spread = std::sqrt(variance_of(column));
    for (std::size_t i = 0; i < rows.size() && spread > 0; ++i)
      values[i * features + f] = static_cast<float>((column[i] - mean) / spread);
  }
  return values;
}

int best_subset(std::span<const std::int32_t> hits) {
  const auto merit = [&](int subset) {
    return std::pair(hits[subset], -std::popcount(subset + 1U));
  };
  int best = 0;
  for (int subset = 1; subset < std::ssize(hits); ++subset) {
    if (merit(subset) > merit(best)) best = subset;
  }
  return best;
}

bool tests_patients_apart(const TrainingSet& set) {
  return set.predicts_outcome ||
         (set.patient_classes > 1 && set.patient_classes < std::ssize(set.classes));
}

}  // namespace

SubsetSearches::SubsetSearches(const v1::DiagnoseSpec& spec, const TrainingSet& set)
    : set_(set),
      draws_(spec.draws()),
      search_draws_(spec.search_draws()),
      shrinkage_(static_cast<float>(spec.shrinkage())),
      orders_(draw_orders(set.size(), std::max(draws_, search_draws_), spec.seed())),
      everyone_(set.labels, indices_where(set.size(), [](int) { return true; }),
                set.predicts_outcome ? 0 : spec.permutations(), spec.seed()),
      patients_(set.labels, set.patients(), tests_patients_apart(set) ? spec.permutations() : 0,
                spec.seed()) {
  for (const ConditionFeatures& condition : set.conditions)
    values_.push_back(standardised(condition.rows));
}

int SubsetSearches::unit_count() const { return 2 + (labellings() - 1) / kLabellingsPerSearchUnit; }

std::vector<std::uint8_t> SubsetSearches::labelling(int index) const {
  const int shuffle = index - 1 - set_.size();
  if (shuffle >= everyone_.count()) return patients_.at(shuffle - everyone_.count());
  if (shuffle >= 0) return everyone_.at(shuffle);
  std::vector<std::uint8_t> labels = set_.labels;
  if (index > 0) labels[index - 1] = kLeftOut;
  return labels;
}

Arrays SubsetSearches::run_unit(int unit, const Context& context) const {
  const int first = std::max(unit - 1, 0) * kLabellingsPerSearchUnit;
  const int end = unit == 0 ? 1 : std::min(first + kLabellingsPerSearchUnit, labellings());
  std::vector<std::uint8_t> labels;
  for (int index = first; index < end; ++index) append(labels, labelling(index));
  const auto orders =
      std::span(orders_).first(std::size_t{1} * (unit == 0 ? draws_ : search_draws_) * set_.size());
  Arrays arrays;
  for (std::size_t c = 0; c < values_.size(); ++c) {
    const SubsetProblem problem{values_[c],
                                static_cast<int>(set_.conditions[c].features.size()),
                                static_cast<int>(set_.classes.size()),
                                shrinkage_,
                                orders,
                                labels};
    std::vector<std::int32_t> hits =
        context.backend.run(kSearchSubsets, problem,
                            context.portion(1.0 / static_cast<double>(values_.size())).advance);
    std::vector<std::int32_t> best;
    for (std::size_t row = 0; row < hits.size(); row += problem.subsets()) {
      const int subset = best_subset(std::span(hits).subspan(row, problem.subsets()));
      best.insert(best.end(), {subset, hits[row + subset]});
    }
    arrays.emplace("best/" + std::to_string(c), Array::along("cell", std::move(best)));
    if (unit == 0)
      arrays.emplace("hits/" + std::to_string(c), Array::along("subset", std::move(hits)));
  }
  return arrays;
}

SearchFindings SubsetSearches::merge(std::span<const Arrays> units) const {
  const double n = set_.size();
  SearchFindings found;
  std::vector<BestSubsets> all(labellings());
  for (std::size_t c = 0; c < values_.size(); ++c) {
    std::vector<double>& accuracies = found.accuracies.emplace_back();
    for (const int hits : units[0].at("hits/" + std::to_string(c)).as<std::int32_t>())
      accuracies.push_back(hits / (n * draws_));
    std::vector<std::int32_t> best;
    for (const Arrays& unit : units)
      append(best, unit.at("best/" + std::to_string(c)).as<std::int32_t>());
    found.published.push_back({best[0], accuracies[best[0]]});
    for (std::size_t index = 0; index < all.size(); ++index) {
      const double predicted = index > 0 && index <= set_.size() ? n - 1 : n;
      all[index].push_back(
          {best[2 * index + 2], best[2 * index + 3] / (predicted * search_draws_)});
    }
  }
  const auto shuffled = all.begin() + 1 + set_.size();
  found.observed = all[0];
  found.without.assign(all.begin() + 1, shuffled);
  found.relabeled.assign(shuffled, shuffled + everyone_.count());
  found.among_patients.assign(shuffled + everyone_.count(), all.end());
  return found;
}

double SubsetSearches::cost_core_s() const {
  constexpr double kSecondsPerFit = 2.5e-9;
  double subsets = 0;
  for (const ConditionFeatures& condition : set_.conditions)
    subsets += 1 << condition.features.size();
  return kSecondsPerFit * subsets * set_.size() * (draws_ + 1.0 * labellings() * search_draws_);
}

}  // namespace vigil
