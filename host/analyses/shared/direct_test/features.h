// The direct test's features. They are made once, and never see the labels.
#pragma once

#include <span>
#include <vector>

#include "host/analyses/shared/direct_test/layout.h"

namespace vigil::direct {

// Added to each whitened covariance, whose mean is the identity, before its logarithm is taken.
inline constexpr double kShrinkage = 0.1;

// [run], of [signal][montage channel]: how the analysed signals are made from the recorded ones.
using Mixing = std::vector<DenseMatrix>;

// Picks these channels. One that a run does not use gives zeros there.
Mixing pick_channels(const Person& person, const std::vector<int>& channels);

// One contrast's covariances in one window and band, as points of a tangent space.
struct FeatureSet {
  const Contrast* contrast = nullptr;
  Window window = Window::kWhole;
  Band band = Band::kRhythms;
  DenseMatrix items;  // [item][feature]
  // The first so many features are the signals' own log powers; 0 if the features are of another
  // kind.
  int signals = 0;
  std::vector<DenseMatrix> whiteners;  // [contrast's run], of [signal][montage channel]
  double kept_share = 1;               // of a trial's features, on average, after capping

  // Half of the first class's mean less the second's.
  std::vector<double> half_difference() const;
};

struct Source {
  const Person& person;
  const Layout& layout;
  const Mixing& mixing;
  const Context& context;
};

// A set for each contrast, window and band that has any covariance.
std::vector<FeatureSet> make_features(const Source& source, std::span<const Window> windows,
                                      std::span<const Band> bands);

// Those that the test is about.
std::vector<FeatureSet> rhythm_features(const Source& source);

// The slow waveforms of the task interval, for each contrast.
std::vector<FeatureSet> waveform_features(const Source& source);

// Each trial counts alike, and the trace is the median one. Empty if no trial has a covariance.
DenseMatrix typical_covariance(const Run& run, Window window, Band band, const DenseMatrix& mixing);

// A symmetric matrix as features of the same length, with the diagonal first, and back.
std::vector<double> to_features(const DenseMatrix& symmetric);
DenseMatrix to_symmetric(std::span<const double> features, int signals);

std::vector<double> tangent_features(const DenseMatrix& whitened_covariance);

// Rows that `present` does not list stay zero, which is then the mean.
void centre_rows(DenseMatrix& rows, const std::vector<int>& present);

}  // namespace vigil::direct
