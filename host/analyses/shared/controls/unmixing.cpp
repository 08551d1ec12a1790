#include "host/analyses/shared/controls/unmixing.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/numerics/stats/significance.h"

namespace vigil::direct {
namespace {

// Sideways, up and down, and blinks. A small montage cannot spare so many.
constexpr int kMostPatterns = 3;
constexpr int kChannelsPerPattern = 4;

// Of the first class less the second. Medians are not swayed by a few blinks.
DenseMatrix median_waveform_difference(const Person& person, std::span<const int> runs,
                                       const Mixing& mixing) {
  std::array<std::vector<DenseMatrix>, 2> waveforms;
  for (const int run : runs) {
    for (const Stretch& stretch : person.runs[run].stretches)
      waveforms.at(stretch.label).push_back(mixing[run] * stretch.waveform);
  }
  DenseMatrix difference(waveforms[0][0].rows(), waveforms[0][0].columns());
  for (std::size_t at = 0; at < difference.values().size(); ++at) {
    for (int label = 0; label < 2; ++label) {
      std::vector<double> values;
      for (const DenseMatrix& waveform : waveforms.at(label))
        values.push_back(waveform.values()[at]);
      difference.values()[at] += (label == 0 ? 1 : -1) * quantile(values, 0.5);
    }
  }
  return difference;
}

DenseMatrix slow_power_difference(const Person& person, std::span<const int> runs,
                                  const Mixing& mixing) {
  const int signals = mixing[0].rows();
  DenseMatrix difference(signals, signals);
  for (const int index : runs) {
    const std::vector<Stretch>& stretches = person.runs[index].stretches;
    const auto share = static_cast<double>(std::ranges::count(stretches, 0, &Stretch::label)) /
                       static_cast<double>(stretches.size());
    DenseMatrix own(person.montage.size(), person.montage.size());
    for (const Stretch& stretch : stretches) {
      const DenseMatrix slow = stretch.covariance(Window::kWhole, Band::kSlow);
      add_scaled(own.values(), (stretch.label == 0 ? 1 : 0) - share, slow.values());
    }
    const DenseMatrix mixed = sandwich(mixing[index], own);
    add_scaled(difference.values(), 1, mixed.values());
  }
  return difference;
}

void project_out_largest(const DenseMatrix& symmetric, const Person& person,
                         std::span<const int> runs, Mixing& mixing) {
  const Eigensystem system = eigensystem_of(symmetric);
  for (const int run : runs) {
    // A channel that this run lacks must stay silent.
    DenseMatrix pattern = DenseMatrix::of_row(system.vectors.row(system.by_size()[0]));
    for (int c = 0; c < pattern.columns(); ++c) {
      if (person.runs[run].states[c] >= ChannelState::kBad) pattern(0, c) = 0;
    }
    const DenseMatrix along = pattern.transposed() * (pattern * mixing[run]);
    add_scaled(mixing[run].values(), -1 / std::max(dot(pattern.values(), pattern.values()), 1e-12),
               along.values());
  }
}

}  // namespace

void silence_suspects(const Person& person, Mixing& mixing) {
  for (std::size_t run = 0; run < mixing.size(); ++run) {
    for (int c = 0; c < person.montage.eeg; ++c) {
      if (person.runs[run].states[c] == ChannelState::kSuspect) scale(mixing[run].row(c), 0);
    }
  }
}

void regress_out(const Person& person, const std::vector<int>& helpers, Band band, Mixing& mixing) {
  constexpr double kRidge = 1e-4;
  if (helpers.empty()) return;
  const Mixing picks = pick_channels(person, helpers);
  const DenseMatrix every_channel = DenseMatrix::identity(person.montage.size());
  for (std::size_t run = 0; run < mixing.size(); ++run) {
    const DenseMatrix all =
        typical_covariance(person.runs[run], Window::kWhole, band, every_channel);
    if (all.empty()) continue;
    const DenseMatrix predicted = mixing[run] * all * picks[run].transposed() *
                                  regularised_power(sandwich(picks[run], all), kRidge, -1) *
                                  picks[run];
    add_scaled(mixing[run].values(), -1, predicted.values());
  }
}

void project_out_slow_differences(const Person& person, std::span<const int> runs, Mixing& mixing) {
  if (person.montage.eeg < 2) return;
  const int patterns = std::clamp(person.montage.eeg / kChannelsPerPattern, 1, kMostPatterns);
  // A glance to either side has the same power, and shows only in the waveform.
  if (patterns > 1) {
    const DenseMatrix waveform = median_waveform_difference(person, runs, mixing);
    project_out_largest(waveform * waveform.transposed(), person, runs, mixing);
  }
  for (int pattern = 0; pattern < std::max(patterns - 1, 1); ++pattern)
    project_out_largest(slow_power_difference(person, runs, mixing), person, runs, mixing);
}

}  // namespace vigil::direct
