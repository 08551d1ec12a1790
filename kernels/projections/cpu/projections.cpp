#include <algorithm>

#include "kernels/backend.h"
#include "kernels/cpu/dispatch.h"
#include "kernels/parallel.h"
#include "kernels/projections/cpu/loops.h"

namespace vigil::cpu {
namespace {

// A task's signs should stay in the second-level cache.
constexpr std::size_t kSignBytes = std::size_t{512} << 10;
constexpr std::size_t kWidestPanel = 32;

std::vector<float> project_labellings(const ProjectionLoops& loops,
                                      const ProjectionProblem& problem, const Advance& advance) {
  const std::size_t labellings = problem.labellings();
  const std::size_t per_task =
      kWidestPanel *
      std::clamp<std::size_t>(kSignBytes / (sizeof(float) * kWidestPanel * problem.items), 1, 8);
  std::vector<float> answer(problem.columns.groups.size() * labellings);
  parallel_for((labellings + per_task - 1) / per_task, [&](std::size_t task) {
    const std::size_t count = std::min(per_task, labellings - task * per_task);
    loops.project(problem, task * per_task, count, answer.data());
    advance(static_cast<double>(count) / static_cast<double>(labellings));
  });
  return answer;
}

}  // namespace

void add_projections(Backend& backend, InstructionSet set) {
  backend.add(kProjectLabellings, project_labellings, loops_for<ProjectionLoops>(set));
}

}  // namespace vigil::cpu
