// A planted drop moves one class's features by nearly the same step in every trial. Every term then
// has a closed form in the size of that step, so no test has to be run again.
#include "host/analyses/shared/direct_test/sensitivity.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "host/core/vectors.h"
#include "kernels/parallel.h"

namespace vigil::direct {
namespace {

constexpr int kShuffles = 200;
constexpr int kProbedTrials = 6;
constexpr double kProbeDrop = 0.5;
constexpr double kLargestDrop = 0.99;
constexpr int kHalvings = 9;

// Whitening by the run's mean puts the two classes on either side of 1.
double whitened_power(double drop, bool dropped) {
  return 2 * (dropped ? 1 - drop : 1) / (2 - drop);
}

double step_size(double drop) {
  return std::log((whitened_power(drop, false) + kShrinkage) /
                  (whitened_power(drop, true) + kShrinkage));
}

// Scales the power along a unit vector.
DenseMatrix gain_along(std::span<const double> direction, double power) {
  DenseMatrix gain = DenseMatrix::identity(static_cast<int>(direction.size()));
  for (int i = 0; i < gain.rows(); ++i)
    add_scaled(gain.row(i), (std::sqrt(power) - 1) * direction[i], direction);
  return gain;
}

// Half of what kProbeDrop does to the features, on average over trials from the whole contrast.
DenseMatrix probe_step(const Source& source, const FeatureSet& set, int channel) {
  const std::vector<Item>& items = set.contrast->items;
  const Montage& montage = source.person.montage;
  DenseMatrix step(1, set.items.columns());
  for (int probe = 0; probe < kProbedTrials; ++probe) {
    const Item& item = items[(2 * probe + 1) * items.size() / (std::size_t{2} * kProbedTrials)];
    const Run& run = source.person.runs[set.contrast->runs[item.run]];
    const DenseMatrix& whitener = set.whiteners[item.run];
    DenseMatrix all_used(montage.size(), montage.size());
    for (int c = 0; c < montage.eeg; ++c) all_used(c, c) = run.uses(c) ? 1 : 0;
    DenseMatrix pattern =
        whitener * (typical_covariance(run, set.window, set.band, all_used) *
                    DenseMatrix::of_row(local_filter(montage, run, channel)).transposed());
    const double length = std::sqrt(dot(pattern.values(), pattern.values()));
    if (!(length > 0)) continue;
    scale(pattern.values(), 1 / length);
    const DenseMatrix whitened =
        sandwich(whitener, run.stretches[item.stretches[0]].covariance(set.window, set.band));
    for (const bool dropped : {false, true}) {
      const DenseMatrix gain = gain_along(pattern.values(), whitened_power(kProbeDrop, dropped));
      add_scaled(step.row(0), (dropped ? -0.5 : 0.5) * set.kept_share / kProbedTrials,
                 tangent_features(sandwich(gain, whitened)));
    }
  }
  return step;
}

// One term under shuffled labels y, when y times a multiple of `step` is added to its features X.
class PlantedTerm {
 public:
  PlantedTerm(const Term& term, const DenseMatrix& features, const DenseMatrix& step,
              const DenseMatrix& shuffles)
      : term_(term), step_(vector_of(step.values())) {
    if (!term.is_ridge()) {
      products_ = shuffles * features;
      const DenseMatrix columns = features.transposed();
      for (int k = 0; k < columns.rows(); ++k)
        squares_.push_back(dot(columns.row(k), columns.row(k)));
      return;
    }
    const Ridge& ridge = term.ridge;
    const DenseMatrix on_axes = shuffles * ridge.axes;
    const DenseMatrix step_on_axes = (features * step.transposed()).transposed() * ridge.axes;
    products_ = DenseMatrix(shuffles.rows(), 2);
    double explained = 0;
    for (int k = 0; k < ridge.axes.columns(); ++k) {
      const double damped = 1 / (ridge.spreads[k] + ridge.penalty);
      explained += step_on_axes(0, k) * step_on_axes(0, k) * damped;
      for (int s = 0; s < shuffles.rows(); ++s) {
        products_(s, 0) += on_axes(s, k) * on_axes(s, k) * ridge.spreads[k] * damped;
        products_(s, 1) += on_axes(s, k) * step_on_axes(0, k) * damped;
      }
    }
    squares_ = {(dot(step_, step_) - explained) / std::max(ridge.penalty, 1e-12)};
  }

  // `size` is y'y.
  double log_evidence(int shuffle, double size, double multiple) const {
    if (!term_.is_ridge()) return term_.log_evidence(largest_share(shuffle, size, multiple));
    const double share = ridge_share(shuffle, size, multiple);
    return term_.log_evidence(share, share - products_(shuffle, 0) / size);
  }

 private:
  double largest_share(int shuffle, double size, double multiple) const {
    double largest = 0;
    for (std::size_t k = 0; k < step_.size(); ++k) {
      const double before = products_(shuffle, static_cast<int>(k));
      const double after = before + multiple * step_[k] * size;
      const double within = squares_[k] - before * before / size;
      largest = std::max(largest, after * after / (size * within + after * after + 1e-6));
    }
    return largest;
  }

  // The scatter within the classes does not change, and Sherman and Morrison's formula leads from
  // the total scatter to it and back.
  double ridge_share(int shuffle, double size, double multiple) const {
    const double before = products_(shuffle, 0);
    const double mixed = multiple * size * products_(shuffle, 1);
    const double within = before + 2 * mixed + multiple * multiple * size * size * squares_[0] +
                          (before + mixed) * (before + mixed) / std::max(size - before, 1e-9);
    return within / (size + within);
  }

  const Term& term_;
  std::vector<double> step_;
  // With M the inverse of X'X plus the penalty, a ridge has y'XMX'y and y'XM step for each shuffle,
  // and step'M step. Other terms have y'X for each shuffle, and the diagonal of X'X.
  DenseMatrix products_;
  std::vector<double> squares_;
};

// [shuffle][item]
DenseMatrix centred_shuffles(const Contrast& contrast, const Labels& pilot, int items) {
  const auto available = pilot.size() / items;
  DenseMatrix shuffles(kShuffles, static_cast<int>(contrast.items.size()));
  for (int s = 0; s < kShuffles; ++s) {
    const auto own =
        std::span(pilot).subspan(s * available / kShuffles * items + contrast.first_item);
    // An enumeration lists one of each two mirror images.
    add_scaled(shuffles.row(s), s % 2 == 0 ? 1 : -1, contrast.centred(own));
  }
  return shuffles;
}

// The share of shuffles in which a drop at one channel is found.
class PowerCurve {
 public:
  PowerCurve(const Source& source, std::span<const FeatureSet> sets, const Statistic& statistic,
             const Tester& tester, const Hands& hands, int channel) {
    std::vector<double> scores = statistic.pilot_scores();
    std::ranges::sort(scores, std::greater());
    const auto allowed =
        static_cast<std::size_t>(tester.alpha() * static_cast<double>(scores.size()));
    threshold_ = scores[std::max<std::size_t>(allowed, 1) - 1];
    std::vector<DenseMatrix> steps(sets.size());
    parallel_for(sets.size(),
                 [&](std::size_t s) { steps[s] = probe_step(source, sets[s], channel); });
    const Contrast* contrast = nullptr;
    DenseMatrix shuffles;
    for (const Term& term : statistic.terms()) {
      source.context.check_cancelled();
      const FeatureSet& set = sets[term.set];
      if (std::exchange(contrast, set.contrast) != set.contrast)
        shuffles = centred_shuffles(*contrast, tester.pilot(), source.layout.items());
      terms_.emplace_back(term, columns_for(term.form, set.items, set.signals, hands),
                          columns_for(term.form, steps[term.set], set.signals, hands), shuffles);
      for (int s = 0; s < kShuffles; ++s)
        sizes_.push_back(dot(shuffles.row(s), shuffles.row(s)) + 1e-9);
    }
  }

  double at(double drop) const {
    const double multiple = step_size(drop) / step_size(kProbeDrop);
    std::vector<double> evidence(terms_.size());
    int found = 0;
    for (int s = 0; s < kShuffles; ++s) {
      for (std::size_t t = 0; t < terms_.size(); ++t)
        evidence[t] = terms_[t].log_evidence(s, sizes_[t * kShuffles + s], multiple);
      found += joined_score(evidence) > threshold_ ? 1 : 0;
    }
    return 1.0 * found / kShuffles;
  }

 private:
  double threshold_;
  std::vector<PlantedTerm> terms_;
  std::vector<double> sizes_;  // [term][shuffle]
};

}  // namespace

double detectable_change(const Source& source, std::span<const FeatureSet> sets,
                         const Statistic& statistic, const Tester& tester, const Hands& hands,
                         const std::vector<int>& channels) {
  std::vector<PowerCurve> curves;
  curves.reserve(channels.size());
  for (const int channel : channels)
    curves.emplace_back(source, sets, statistic, tester, hands, channel);
  const auto suffices = [&](double drop) {
    double sum = 0;
    for (const PowerCurve& curve : curves) sum += curve.at(drop);
    return sum >= kWantedPower * static_cast<double>(curves.size());
  };
  if (curves.empty() || !suffices(kLargestDrop)) return std::numeric_limits<double>::quiet_NaN();
  double low = 0;
  double high = kLargestDrop;
  for (int halving = 0; halving < kHalvings; ++halving) {
    const double middle = (low + high) / 2;
    (suffices(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace vigil::direct
