// What simd.cpp compiles for each instruction set.
#pragma once

#include "kernels/svm/svm.h"

namespace vigil::math {
struct SvmKernel;
}

namespace vigil::cpu {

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

struct SvmLoops {
  void (*gram)(const GramTask& task);
  void (*svm)(const SvmTask& task);
};

}  // namespace vigil::cpu
