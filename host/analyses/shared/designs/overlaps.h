// Trials that lie so close together that they are no independent observations.
#pragma once

#include <span>
#include <vector>

#include "host/core/trials.h"
#include "kernels/fold.h"

namespace vigil {

// How much of the signal after a cue an analysis reads.
struct TrialExtent {
  double task_s = 0;    // in all
  double window_s = 0;  // for one decision
};

// Each trial's cluster, from 0. Successive trials of one class are a cluster if their windows
// overlap, since either would give the other's label away. They also are if their task intervals
// overlap, unless those of different classes do too: cues that close are the protocol's own pace.
std::vector<int> find_clusters(std::span<const Trial> trials, TrialExtent extent);

// Takes out of each training set the trials that share a cluster with one of its test trials, and
// drops the folds that are then left with nothing to train on or to test.
void keep_clusters_apart(std::vector<Fold>& folds, const std::vector<int>& cluster_of);

}  // namespace vigil
