// The entry points that are compiled once for each instruction set.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/cpu/filter_bank.h"
#include "kernels/fbcsp.h"
#include "kernels/svm.h"

namespace vigil {
class FoldTables;
namespace math {
struct SvmKernel;
}
}  // namespace vigil

namespace vigil::cpu {

// Some neighbouring times of one FbcspSweep::count_correct() call.
struct SweepTask {
  const FbcspProblem& problem;
  const FilteredEpochs& epochs;
  const FoldTables* folds;
  int window_length;
  int first_time;
  int end_time;
  std::span<const std::uint8_t> labels;
  std::uint16_t* counts;  // of the whole call
  const Advance& advance;
};

// One fold's Gram matrix, laid out as math::SvmKernel says.
struct GramTask {
  const SvmProblem& problem;
  const Fold& fold;
  float* gram;
};

// Some labellings on one fold.
struct SvmTask {
  const SvmProblem& problem;
  const math::SvmKernel& kernel;
  std::size_t first_labelling;
  std::size_t end_labelling;
  SvmFold& out;
};

struct KernelTable {
  void (*sweep)(const SweepTask& task);
  void (*gram)(const GramTask& task);
  void (*svm)(const SvmTask& task);
};

// Only those of the processor's own family are linked.
namespace simd_AVX3 {
extern const KernelTable kKernels;
}
namespace simd_AVX2 {
extern const KernelTable kKernels;
}
namespace simd_NEON {
extern const KernelTable kKernels;
}
namespace portable {
extern const KernelTable kKernels;
}

}  // namespace vigil::cpu
