// What simd.cpp compiles for each instruction set.
#pragma once

#include "kernels/projections/projections.h"

namespace vigil::cpu {

struct ProjectionLoops {
  // Fills answer[group][labelling] for `count` labellings from `first` on.
  void (*project)(const ProjectionProblem& problem, std::size_t first, std::size_t count,
                  float* answer);
};

}  // namespace vigil::cpu
