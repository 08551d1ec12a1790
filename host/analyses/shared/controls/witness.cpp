#include "host/analyses/shared/controls/witness.h"

#include <algorithm>
#include <cmath>

namespace vigil::direct {
namespace {

constexpr int kLeadingFilters = 3;
constexpr double kClearT = 2;
constexpr double kMatchingT = 3;
constexpr double kMatchingShare = 0.7;
// A strong artefact bends the logarithms in other directions too. Where it explains this share of a
// difference, the remainder is not to be trusted.
constexpr double kDominantShare = 0.6;

// Log power through spatial filters.
struct Powers {
  DenseMatrix by_item;        // [filter][item]
  std::vector<double> means;  // [filter]
};

// `filters` act on the set's whitened signals.
Powers log_powers(const Person& person, const FeatureSet& set, Window window, Band band,
                  const DenseMatrix& filters) {
  std::vector<DenseMatrix> by_run;
  std::vector<double> means(filters.rows());
  double count = 0;
  for (std::size_t r = 0; r < set.whiteners.size(); ++r) {
    const Run& run = person.runs[set.contrast->runs[r]];
    const DenseMatrix weights = filters * set.whiteners[r];
    DenseMatrix& rows = by_run.emplace_back(run.stretches.size(), filters.rows());
    std::vector<int> present;
    for (int s = 0; s < rows.rows(); ++s) {
      const DenseMatrix covariance = run.stretches[s].covariance(window, band);
      if (covariance.empty()) continue;
      const DenseMatrix filtered = weights * covariance;
      for (int k = 0; k < filters.rows(); ++k)
        rows(s, k) = std::log(std::max(dot(filtered.row(k), weights.row(k)), 1e-9));
      add_scaled(means, 1, rows.row(s));
      present.push_back(s);
      ++count;
    }
    centre_rows(rows, present);
  }
  scale(means, 1 / std::max(count, 1.0));
  return {set.contrast->to_items(person, std::move(by_run)).transposed(), means};
}

struct Difference {
  double half;  // of the difference in log power
  double t;
};

Difference difference_in(std::span<const double> values, std::span<const double> labels,
                         int degrees_of_freedom) {
  const double size = std::max(dot(labels, labels), 1e-9);
  const double half = dot(values, labels) / size;
  const double residual = std::max(dot(values, values) - half * half * size, 1e-12);
  return {half, std::abs(half) * std::sqrt(size * std::max(degrees_of_freedom - 1, 1) / residual)};
}

// The part of `effect`, half a difference in log power, that can be the artefact's. `power_ratio`
// is the witness's mean power over that of the rhythm.
double explained_part(double effect, const Difference& shown, double power_ratio,
                      const Witness& witness) {
  if (effect * shown.half <= 0) return 0;
  const bool matches = shown.t >= kMatchingT && shown.half / effect >= kMatchingShare;
  if (matches && witness.accounts_for_its_match) return effect;
  // Classes with mean log power m + h and m - h differ in power by 2 exp(m) sinh(h).
  const double bound = std::asinh(witness.reach * power_ratio * std::sinh(shown.half));
  return std::abs(bound) < std::abs(effect) ? bound : effect;
}

}  // namespace

bool take_out_witnessed(const Person& person, const Witness& witness, bool suspected,
                        FeatureSet& set) {
  const Eigensystem effect = eigensystem_of(to_symmetric(set.half_difference(), set.signals));
  const std::vector<int> order = effect.by_size();
  const int tried = suspected ? set.signals : std::min(set.signals, kLeadingFilters);
  Eigensystem explained{std::vector<double>(tried), DenseMatrix(tried, set.signals)};
  for (int k = 0; k < tried; ++k)
    add_scaled(explained.vectors.row(k), 1, effect.vectors.row(order[k]));
  const std::vector<double> labels = set.contrast->centred_truth();
  const Powers own = log_powers(person, set, set.window, set.band, explained.vectors);
  const Powers seen = log_powers(person, set, witness.window, witness.band, explained.vectors);
  for (int k = 0; k < tried; ++k) {
    const Difference shown =
        difference_in(seen.by_item.row(k), labels, set.contrast->degrees_of_freedom);
    if (!suspected && shown.t < kClearT) continue;
    explained.values[k] = explained_part(effect.values[order[k]], shown,
                                         std::exp(seen.means[k] - own.means[k]), witness);
  }
  const double explained_squares = dot(explained.values, explained.values);
  if (explained_squares == 0) return false;
  const bool dominates =
      suspected && explained_squares >= kDominantShare * dot(effect.values, effect.values);
  const std::vector<double> step = to_features(dominates ? effect.matrix() : explained.matrix());
  for (int i = 0; i < set.items.rows(); ++i) add_scaled(set.items.row(i), -labels[i], step);
  return true;
}

}  // namespace vigil::direct
