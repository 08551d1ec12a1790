// How a family finds the inner loops that were compiled for this processor.
#pragma once

namespace vigil::cpu {

enum class InstructionSet { kAvx512, kAvx2, kNeon, kPortable };

// `Loops` is a family's struct of function pointers. Its simd.cpp defines this by VIGIL_LOOPS.
template <class Loops, InstructionSet kSet>
const Loops& compiled_loops();

template <class Loops>
const Loops& loops_for([[maybe_unused]] InstructionSet set) {
#if defined(__x86_64__)
  if (set == InstructionSet::kAvx512) return compiled_loops<Loops, InstructionSet::kAvx512>();
  if (set == InstructionSet::kAvx2) return compiled_loops<Loops, InstructionSet::kAvx2>();
#elif defined(__aarch64__)
  if (set == InstructionSet::kNeon) return compiled_loops<Loops, InstructionSet::kNeon>();
#endif
  return compiled_loops<Loops, InstructionSet::kPortable>();
}

}  // namespace vigil::cpu
