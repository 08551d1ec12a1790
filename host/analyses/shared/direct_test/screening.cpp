#include "host/analyses/shared/direct_test/screening.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/significance.h"

namespace vigil::direct {
namespace {

// Against the median channel, and in every band: a blink, a tense muscle or a strong rhythm lifts
// only some bands.
constexpr double kLoudPower = 12;
constexpr double kFaintPower = 1.0 / 200;
// The skull blurs the brain's signal, so a working electrode resembles at least one other.
constexpr double kUnrelatedCorrelation = 0.3;
constexpr double kUsualCorrelation = 0.5;
constexpr double kChanceCorrelation = 0.2;
// A fault that follows one class shows in half of the trials. That is for the controls to judge.
constexpr double kBadShareOfTrials = 0.6;
constexpr double kSuspectShareOfTrials = 0.2;
// Against the upper quartile, so that one whole class can never be dropped.
constexpr double kNoisyTrialPower = 10;
constexpr double kFilteredPower = 0.01;

constexpr std::array kScreenedBands{Band::kSlow, Band::kMu, Band::kLowBeta, Band::kHighBeta};

enum Fault { kLoud, kFaint, kUnrelated, kNoFault };
constexpr std::array kFaultWords{"is far stronger than the others", "is nearly flat",
                                 "holds noise that no other channel shares"};

std::vector<double> powers_of(const DenseMatrix& covariance, const std::vector<int>& channels) {
  std::vector<double> powers;
  powers.reserve(channels.size());
  for (const int c : channels) powers.push_back(covariance(c, c));
  return powers;
}

// For each channel, its closest correlation with another, averaged over the bands.
std::vector<double> closest_correlations(std::span<const DenseMatrix> bands,
                                         const std::vector<int>& channels) {
  std::vector<double> closest(channels.size());
  for (std::size_t i = 0; i < channels.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const int a = channels[i];
      const int b = channels[j];
      double sum = 0;
      for (const DenseMatrix& band : bands)
        sum += band(a, b) / std::sqrt(band(a, a) * band(b, b) + 1e-60);
      const double correlation = std::abs(sum) / static_cast<double>(bands.size());
      closest[i] = std::max(closest[i], correlation);
      closest[j] = std::max(closest[j], correlation);
    }
  }
  return closest;
}

std::vector<Fault> find_faults(const Stretch& stretch, const std::vector<int>& channels) {
  std::vector<DenseMatrix> bands;
  std::vector<std::size_t> loud(channels.size());
  std::vector<std::size_t> faint(channels.size());
  for (const Band band : kScreenedBands) {
    const auto powers =
        powers_of(bands.emplace_back(stretch.covariance(Window::kWhole, band)), channels);
    const double median = quantile(powers, 0.5);
    for (std::size_t i = 0; i < channels.size(); ++i) {
      loud[i] += powers[i] > kLoudPower * median ? 1 : 0;
      faint[i] += powers[i] < kFaintPower * median ? 1 : 0;
    }
  }
  const std::vector<double> closest = closest_correlations(bands, channels);
  const bool mostly_related = quantile(closest, 0.5) > kUsualCorrelation;
  std::vector<Fault> faults(channels.size(), kNoFault);
  for (std::size_t i = 0; i < channels.size(); ++i) {
    if (mostly_related && closest[i] < kUnrelatedCorrelation) faults[i] = kUnrelated;
    if (loud[i] == bands.size()) faults[i] = kLoud;
    if (faint[i] == bands.size()) faults[i] = kFaint;
  }
  return faults;
}

void mark_channels(Run& run, const Montage& montage, bool keep_noisy,
                   std::vector<std::string>& warnings) {
  const std::vector<int> channels = indices_where(montage.eeg, [&](int c) { return run.uses(c); });
  if (channels.size() < 3) return;
  std::vector<std::array<int, kNoFault + 1>> counts(channels.size());
  for (const Stretch& stretch : run.stretches) {
    const std::vector<Fault> faults = find_faults(stretch, channels);
    for (std::size_t i = 0; i < channels.size(); ++i) ++counts[i].at(faults[i]);
  }
  const auto all = static_cast<double>(run.stretches.size());
  for (std::size_t i = 0; i < channels.size(); ++i) {
    const double failing = 1 - counts[i][kNoFault] / all;
    if (failing >= kSuspectShareOfTrials) run.states[channels[i]] = ChannelState::kSuspect;
    if (failing <= kBadShareOfTrials) continue;
    if (!keep_noisy) run.states[channels[i]] = ChannelState::kBad;
    warnings.push_back(fmt::format(
        "{}: channel {} was {} it {} in {:.0f}% of the trials.", run.file,
        montage.channels[channels[i]].name, keep_noisy ? "kept, though" : "left out:",
        kFaultWords.at(index_of_largest(std::span(counts[i]).first(kNoFault))), 100 * failing));
  }
}

// When no electrode touches the scalp, none stands out from the others.
void check_resemblance(Run& run, const std::vector<int>& channels) {
  if (channels.size() < 3) return;
  std::vector<double> typical;
  for (const Stretch& stretch : run.stretches) {
    std::array<DenseMatrix, kScreenedBands.size()> bands;
    for (std::size_t b = 0; b < bands.size(); ++b)
      bands.at(b) = stretch.covariance(Window::kWhole, kScreenedBands.at(b));
    typical.push_back(quantile(closest_correlations(bands, channels), 0.5));
  }
  run.resembles_eeg = quantile(typical, 0.5) > kChanceCorrelation;
}

void drop_noisy_trials(Run& run, const std::vector<int>& channels,
                       std::vector<std::string>& warnings) {
  std::vector<std::vector<double>> powers(channels.size());  // [channel][stretch]
  for (const Stretch& stretch : run.stretches) {
    const auto own = powers_of(stretch.covariance(Window::kWhole, Band::kRhythms), channels);
    for (std::size_t i = 0; i < channels.size(); ++i) powers[i].push_back(own[i]);
  }
  std::vector<int> noisy_cues;
  std::vector<std::string> times;
  for (const std::vector<double>& power : powers) {
    const double limit = kNoisyTrialPower * quantile(power, 0.75);
    for (std::size_t s = 0; s < power.size(); ++s) {
      if (power[s] > limit) add_new(noisy_cues, run.stretches[s].cue);
    }
  }
  std::erase_if(run.stretches, [&](const Stretch& stretch) {
    if (index_of(noisy_cues, stretch.cue) < 0) return false;
    times.push_back(fmt::format("{:.1f}", stretch.time_s));
    return true;
  });
  if (noisy_cues.empty()) return;
  warnings.push_back(fmt::format("{}: {} left out for a burst of noise (starting at {} s).",
                                 run.file, count_of(std::ssize(noisy_cues), "trial"),
                                 join_some(times)));
}

void forget_if_filtered(Run& run, const std::vector<int>& channels, Band band) {
  std::vector<double> ratios;
  for (const Stretch& stretch : run.stretches) {
    const DenseMatrix fast = stretch.covariance(Window::kWhole, band);
    if (fast.empty()) return;
    const DenseMatrix beta = stretch.covariance(Window::kWhole, Band::kHighBeta);
    for (const int c : channels) ratios.push_back(fast(c, c) / (beta(c, c) + 1e-30));
  }
  if (quantile(ratios, 0.5) >= kFilteredPower) return;
  for (Stretch& stretch : run.stretches) {
    for (auto& bands : stretch.packed) bands.at(static_cast<int>(band)) = {};
  }
}

}  // namespace

void screen(Run& run, const Montage& montage, bool keep_noisy, std::vector<std::string>& warnings) {
  if (run.stretches.empty()) return;
  mark_channels(run, montage, keep_noisy, warnings);
  const std::vector<int> channels = indices_where(montage.eeg, [&](int c) { return run.uses(c); });
  if (channels.empty()) run.stretches.clear();
  check_resemblance(run, channels);
  if (!run.resembles_eeg) {
    warnings.push_back(run.file +
                       ": its channels share almost no signal, which is unlike scalp EEG. Check "
                       "that the electrodes were in contact.");
  }
  if (!keep_noisy) drop_noisy_trials(run, channels, warnings);
  for (const Band band : {Band::kFast, Band::kFaster}) forget_if_filtered(run, channels, band);
}

}  // namespace vigil::direct
