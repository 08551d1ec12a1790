// What simd.cpp compiles for each instruction set.
#pragma once

#include "kernels/subsets/subsets.h"

namespace vigil::cpu {

struct SubsetLoops {
  // Adds to hits[subset] the draws from `first` to before `end`.
  void (*count_hits)(const SubsetProblem& problem, std::size_t labelling, std::size_t first,
                     std::size_t end, std::int32_t* hits);
};

}  // namespace vigil::cpu
