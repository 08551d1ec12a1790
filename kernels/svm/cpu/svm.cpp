#include <algorithm>

#include "kernels/backend.h"
#include "kernels/cpu/dispatch.h"
#include "kernels/parallel.h"
#include "kernels/svm/cpu/loops.h"
#include "kernels/svm/math.h"

namespace vigil::cpu {
namespace {

constexpr std::size_t kLabellingsPerTask = 64;

SvmFold solve_fold(const SvmLoops& loops, const SvmProblem& problem, const Fold& fold,
                   const Advance& advance) {
  const int train = static_cast<int>(fold.train.size());
  const int test = static_cast<int>(fold.test.size());
  const int stride = math::svm_stride(train);
  std::vector<float> gram((train + test) * stride);
  loops.gram({problem, fold, gram.data()});
  std::vector<float> flatnesses(train * stride);
  for (int i = 0; i < train; ++i) {
    for (int j = 0; j < train; ++j)
      flatnesses[i * stride + j] = math::flatness(gram.data(), stride, i, j);
  }

  const math::SvmKernel kernel{gram.data(), flatnesses.data(), fold.train.data(), train, test,
                               stride};
  const std::size_t labellings = problem.labellings();
  SvmFold solved{std::vector<float>(labellings * test)};
  parallel_for((labellings + kLabellingsPerTask - 1) / kLabellingsPerTask, [&](std::size_t task) {
    const std::size_t first = task * kLabellingsPerTask;
    const std::size_t end = std::min(first + kLabellingsPerTask, labellings);
    loops.svm({problem, kernel, first, end, solved});
    advance(static_cast<double>(end - first) /
            static_cast<double>(labellings * problem.folds.size()));
  });
  return solved;
}

std::vector<SvmFold> solve_svms(const SvmLoops& loops, const SvmProblem& problem,
                                const Advance& advance) {
  std::vector<SvmFold> solved(problem.folds.size());
  parallel_for(solved.size(), [&](std::size_t fold) {
    solved[fold] = solve_fold(loops, problem, problem.folds[fold], advance);
  });
  return solved;
}

}  // namespace

void add_svm(Backend& backend, InstructionSet set) {
  backend.add(kSolveSvms, solve_svms, loops_for<SvmLoops>(set));
}

}  // namespace vigil::cpu
