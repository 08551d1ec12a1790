// SubsetLoops over a lane type L of floats, with one draw in each lane.
#pragma once

#include "kernels/cpu/lane_array.h"
#include "kernels/subsets/cpu/loops.h"
#include "kernels/subsets/math.h"

namespace vigil::cpu {

template <class L>
class SearchLoops {
 public:
  static void count_hits(const SubsetProblem& problem, std::size_t labelling, std::size_t first,
                         std::size_t end, std::int32_t* hits) {
    const int participants = problem.participants();
    const std::size_t subsets = problem.subsets();
    const math::SubsetView view{
        problem.values.data(), problem.labels.data() + labelling * participants,
        participants,          problem.features,
        problem.classes,       problem.shrinkage};
    const LaneArray<std::int32_t> ranks(participants * L::kLanes);
    const LaneArray<Real> scratch(math::subset_scratch_size(problem.features, problem.classes));
    for (; first < end; first += L::kLanes) {
      const LaneArray<std::int32_t> found(subsets * L::kLanes);
      const std::size_t used = end - first < L::kLanes ? end - first : L::kLanes;
      for (std::size_t lane = 0; lane < L::kLanes; ++lane) {
        math::rank_within_classes(
            view, problem.orders.data() + (first + lane % used) * participants,
            [&](int participant, int rank) { *ranks.at(participant * L::kLanes + lane) = rank; });
      }
      math::SubsetSearch<L>(view, reinterpret_cast<Int*>(ranks.at()), scratch.at())
          .count(reinterpret_cast<Int*>(found.at()));
      for (std::size_t subset = 0; subset < subsets; ++subset) {
        for (std::size_t lane = 0; lane < used; ++lane)
          hits[subset] += *found.at(subset * L::kLanes + lane);
      }
    }
  }

 private:
  using Real = typename L::Real;
  using Int = typename L::Int;
};

}  // namespace vigil::cpu
