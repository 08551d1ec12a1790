#include "host/analyses/shared/direct_test/features.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/vectors.h"
#include "host/numerics/stats/significance.h"
#include "kernels/parallel.h"

namespace vigil::direct {
namespace {

// Keeps a direction with no signal, as an average reference leaves one, from being blown up.
constexpr double kWhiteningRidge = 1e-4;

// Shortens the rows that are longer than the median, so that no trial can decide alone. Returns the
// mean factor.
double centre_and_cap(DenseMatrix& rows, const std::vector<int>& present) {
  centre_rows(rows, present);
  std::vector<double> lengths;
  lengths.reserve(present.size());
  for (const int r : present) lengths.push_back(std::sqrt(dot(rows.row(r), rows.row(r))));
  const double cap = quantile(lengths, 0.5);
  double kept = 0;
  for (std::size_t i = 0; i < present.size(); ++i) {
    const double factor = lengths[i] > cap ? cap / lengths[i] : 1;
    scale(rows.row(present[i]), factor);
    kept += factor / static_cast<double>(present.size());
  }
  return kept;
}

// False if no trial has this covariance.
bool fill(const Source& source, FeatureSet& set) {
  const Contrast& contrast = *set.contrast;
  std::vector<DenseMatrix> by_run;
  bool any = false;
  set.kept_share = 0;
  for (const int index : contrast.runs) {
    source.context.check_cancelled();
    const Run& run = source.person.runs[index];
    const DenseMatrix& mixing = source.mixing[index];
    const DenseMatrix typical = typical_covariance(run, set.window, set.band, mixing);
    set.signals = mixing.rows();
    set.whiteners.push_back(
        typical.empty() ? mixing : regularised_power(typical, kWhiteningRidge, -0.5) * mixing);
    DenseMatrix& rows =
        by_run.emplace_back(run.stretches.size(), set.signals * (set.signals + 1) / 2);
    std::vector<int> present;
    for (int s = 0; s < rows.rows() && !typical.empty(); ++s) {
      const DenseMatrix covariance = run.stretches[s].covariance(set.window, set.band);
      if (covariance.empty()) continue;
      std::ranges::copy(tangent_features(sandwich(set.whiteners.back(), covariance)),
                        rows.row(s).begin());
      present.push_back(s);
    }
    set.kept_share += centre_and_cap(rows, present) / static_cast<double>(contrast.runs.size());
    any = any || !present.empty();
  }
  set.items = contrast.to_items(source.person, std::move(by_run));
  return any;
}

DenseMatrix whitened_waveforms(const Run& run, const DenseMatrix& mixing) {
  const DenseMatrix typical = typical_covariance(run, Window::kWhole, Band::kSlow, mixing);
  const DenseMatrix whitener =
      typical.empty() ? mixing : regularised_power(typical, kWhiteningRidge, -0.5) * mixing;
  DenseMatrix rows(static_cast<int>(run.stretches.size()),
                   mixing.rows() * run.stretches[0].waveform.columns());
  for (int s = 0; s < rows.rows(); ++s) {
    const DenseMatrix whitened = whitener * run.stretches[s].waveform;
    std::ranges::copy(whitened.values(), rows.row(s).begin());
  }
  centre_and_cap(rows, indices_where(rows.rows(), [](int) { return true; }));
  return rows;
}

}  // namespace

Mixing pick_channels(const Person& person, const std::vector<int>& channels) {
  Mixing mixing;
  for (const Run& run : person.runs) {
    DenseMatrix& picks = mixing.emplace_back(channels.size(), person.montage.size());
    for (int i = 0; i < picks.rows(); ++i) picks(i, channels[i]) = run.uses(channels[i]) ? 1 : 0;
  }
  return mixing;
}

std::vector<double> FeatureSet::half_difference() const {
  const std::vector<double> labels = contrast->centred_truth();
  std::vector<double> difference(items.columns());
  const double size = std::max(dot(labels, labels), 1e-9);
  for (int i = 0; i < items.rows(); ++i) add_scaled(difference, labels[i] / size, items.row(i));
  return difference;
}

std::vector<FeatureSet> make_features(const Source& source, std::span<const Window> windows,
                                      std::span<const Band> bands) {
  std::vector<FeatureSet> sets;
  if (source.mixing[0].rows() == 0) return sets;
  for (const Contrast& contrast : source.layout.contrasts) {
    for (const Window window : windows) {
      for (const Band band : bands) sets.push_back({&contrast, window, band});
    }
  }
  parallel_for(sets.size(), [&](std::size_t s) {
    if (!fill(source, sets[s])) sets[s].items = {};
  });
  std::erase_if(sets, [](const FeatureSet& set) { return set.items.empty(); });
  return sets;
}

std::vector<FeatureSet> rhythm_features(const Source& source) {
  return make_features(source, tested_windows(source.person.intervals), kTestedBands);
}

std::vector<FeatureSet> waveform_features(const Source& source) {
  std::vector<FeatureSet> sets;
  if (source.mixing[0].rows() == 0) return sets;
  for (const Contrast& contrast : source.layout.contrasts) {
    std::vector<DenseMatrix> by_run;
    by_run.reserve(contrast.runs.size());
    for (const int run : contrast.runs)
      by_run.push_back(whitened_waveforms(source.person.runs[run], source.mixing[run]));
    sets.push_back({&contrast, Window::kWhole, Band::kSlow,
                    contrast.to_items(source.person, std::move(by_run))});
  }
  return sets;
}

DenseMatrix typical_covariance(const Run& run, Window window, Band band,
                               const DenseMatrix& mixing) {
  const DenseMatrix metric = mixing.transposed() * mixing;
  DenseMatrix sum(mixing.columns(), mixing.columns());
  std::vector<double> traces;
  for (const Stretch& stretch : run.stretches) {
    const DenseMatrix covariance = stretch.covariance(window, band);
    const double trace = covariance.empty() ? 0 : dot(metric.values(), covariance.values());
    if (!(trace > 0)) continue;
    add_scaled(sum.values(), 1 / trace, covariance.values());
    traces.push_back(trace);
  }
  if (traces.empty()) return {};
  scale(sum.values(), quantile(traces, 0.5) / static_cast<double>(traces.size()));
  return sandwich(mixing, sum);
}

std::vector<double> to_features(const DenseMatrix& symmetric) {
  std::vector<double> features;
  features.reserve(symmetric.rows() * (symmetric.rows() + 1) / 2);
  for (int i = 0; i < symmetric.rows(); ++i) features.push_back(symmetric(i, i));
  for (int i = 0; i < symmetric.rows(); ++i) {
    for (int j = 0; j < i; ++j) features.push_back(std::numbers::sqrt2 * symmetric(i, j));
  }
  return features;
}

DenseMatrix to_symmetric(std::span<const double> features, int signals) {
  DenseMatrix symmetric(signals, signals);
  for (int i = 0, next = signals; i < signals; ++i) {
    symmetric(i, i) = features[i];
    for (int j = 0; j < i; ++j)
      symmetric(i, j) = symmetric(j, i) = features[next++] / std::numbers::sqrt2;
  }
  return symmetric;
}

std::vector<double> tangent_features(const DenseMatrix& whitened_covariance) {
  Eigensystem system = eigensystem_of(whitened_covariance);
  for (double& value : system.values) value = std::log(std::max(value, 0.0) + kShrinkage);
  return to_features(system.matrix());
}

void centre_rows(DenseMatrix& rows, const std::vector<int>& present) {
  std::vector<double> mean(rows.columns());
  for (const int r : present)
    add_scaled(mean, 1.0 / static_cast<double>(present.size()), rows.row(r));
  for (const int r : present) add_scaled(rows.row(r), -1, mean);
}

}  // namespace vigil::direct
