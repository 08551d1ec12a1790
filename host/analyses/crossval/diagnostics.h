// Signs that a classifier has learnt the blocks and not the task.
#pragma once

#include "host/analyses/crossval/setup/features.h"

namespace vigil {

// Henriques's Figure 1: each trial is tested on the 35 before it, and errors are averaged over 10.
inline constexpr int kCurveTrainingTrials = 35;
inline constexpr int kCurveTrials = 10;

// Adds these, for the true labels:
//   sliding_error      [first of the ten trials, from kCurveTrainingTrials on]
//   distance_accuracy  [blocks between a pair of test blocks, plus 1]; NaN where there is no pair
//   weights            [channel][component]: the machine on all trials, averaged over windows, with
//                      positive for the first class
//   peak_weights       [channel]: Cruse's Figure 1, the one band and window with the largest weight
//   peak_feature       that band and window
void add_diagnostics(const Features& features, std::span<const Trial> trials, bool in_blocks,
                     const Context& context, Arrays& unit);

}  // namespace vigil
