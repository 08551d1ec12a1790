#include <algorithm>
#include <mutex>

#include "kernels/backend.h"
#include "kernels/cpu/dispatch.h"
#include "kernels/parallel.h"
#include "kernels/subsets/cpu/loops.h"

namespace vigil::cpu {
namespace {

constexpr std::size_t kDrawsPerTask = 64;

std::vector<std::int32_t> search_subsets(const SubsetLoops& loops, const SubsetProblem& problem,
                                         const Advance& advance) {
  const std::size_t parts = (problem.draws() + kDrawsPerTask - 1) / kDrawsPerTask;
  std::vector<std::int32_t> hits(problem.labellings() * problem.subsets());
  std::mutex mutex;
  parallel_for(problem.labellings() * parts, [&](std::size_t task) {
    const std::size_t first = task % parts * kDrawsPerTask;
    std::vector<std::int32_t> own(problem.subsets());
    loops.count_hits(problem, task / parts, first, std::min(first + kDrawsPerTask, problem.draws()),
                     own.data());
    advance(1.0 / static_cast<double>(problem.labellings() * parts));
    const std::lock_guard lock(mutex);
    std::int32_t* row = &hits[task / parts * own.size()];
    std::transform(own.begin(), own.end(), row, row, std::plus());
  });
  return hits;
}

}  // namespace

void add_subsets(Backend& backend, InstructionSet set) {
  backend.add(kSearchSubsets, search_subsets, loops_for<SubsetLoops>(set));
}

}  // namespace vigil::cpu
