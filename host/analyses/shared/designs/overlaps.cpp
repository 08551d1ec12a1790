#include "host/analyses/shared/designs/overlaps.h"

#include <algorithm>
#include <set>

namespace vigil {
namespace {

bool lie_within(const Trial& earlier, const Trial& later, double reach_s) {
  constexpr double kSlackS = 1e-6;
  return earlier.file == later.file && later.cue.onset_s - earlier.cue.onset_s < reach_s - kSlackS;
}

}  // namespace

std::vector<int> find_clusters(std::span<const Trial> trials, TrialExtent extent) {
  const auto classes_overlap = [&](const Trial& a, const Trial& b) {
    return a.label != b.label && lie_within(a, b, extent.task_s);
  };
  const bool rapid = std::ranges::adjacent_find(trials, classes_overlap) != trials.end();
  const double reach_s = std::max(extent.window_s, rapid ? 0 : extent.task_s);
  std::vector<int> cluster_of(trials.size());
  for (std::size_t i = 1; i < trials.size(); ++i) {
    const bool joins =
        trials[i].label == trials[i - 1].label && lie_within(trials[i - 1], trials[i], reach_s);
    cluster_of[i] = cluster_of[i - 1] + (joins ? 0 : 1);
  }
  return cluster_of;
}

void keep_clusters_apart(std::vector<Fold>& folds, const std::vector<int>& cluster_of) {
  for (Fold& fold : folds) {
    std::set<int> tested;
    for (const int trial : fold.test) tested.insert(cluster_of[trial]);
    std::erase_if(fold.train, [&](int trial) { return tested.contains(cluster_of[trial]); });
  }
  std::erase_if(folds, [](const Fold& fold) { return fold.train.size() < 2 || fold.test.empty(); });
}

}  // namespace vigil
