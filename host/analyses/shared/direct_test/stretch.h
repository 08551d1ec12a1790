// What the direct test keeps of a trial: a covariance for each window and band. Each window is cut
// first and transformed afterwards, so no sample outside it can reach it.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "host/analyses/shared/direct_test/intervals.h"
#include "host/core/plan.h"
#include "host/numerics/algebra/matrix.h"

namespace vigil::direct {

// The first three are parts of the task interval.
enum class Window { kEarly, kLate, kWhole, kCue, kBefore };
inline constexpr int kWindows = 5;

// kRhythms is the sum of mu and the two betas.
enum class Band { kSlow, kMu, kLowBeta, kHighBeta, kFast, kFaster, kRhythms };
inline constexpr int kMeasuredBands = 6;
inline constexpr std::array kTestedBands{Band::kMu, Band::kLowBeta, Band::kHighBeta,
                                         Band::kRhythms};

inline constexpr int kSpectrumHz = 48;

// The whole alone, if the task interval is too short to split.
std::vector<Window> tested_windows(const Intervals& intervals);
Interval interval_of(Window window, const Intervals& intervals);
const char* name_of(Band band);

// One trial, or with a quiet interval one half of it. A channel that the run lacks holds zeros.
struct Stretch {
  int cue = 0;  // counted among the file's cues, those left out included
  std::uint8_t label = 0;
  double time_s = 0;
  std::string block;

  int channels = 0;
  // [window][band][packed], of mean power in uV^2/Hz; empty where nothing could be measured.
  std::array<std::array<std::vector<float>, kMeasuredBands>, kWindows> packed;
  DenseMatrix waveform;         // [channel][step] over the task, less each channel's mean
  std::vector<float> spectrum;  // [channel][Hz from 0] over the task, in uV^2/Hz

  // Empty where nothing could be measured.
  DenseMatrix covariance(Window window, Band band) const;
};

// Epochs of one file, and how they lie.
struct CutFile {
  const Trials& trials;
  std::span<const int> row_of;  // [montage channel], into the trials' channels; -1 if absent
  double rate_hz;
  int cue_sample;
};

// One stretch for each trial, or two with a quiet interval: the task's with label 0 and the quiet
// one's with label 1, in order of time. `cue` is the trial's index.
std::vector<Stretch> measure_stretches(const CutFile& file, const Intervals& intervals,
                                       const Context& context);

}  // namespace vigil::direct
