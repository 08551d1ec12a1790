// For a family's simd.cpp, which is compiled once for each instruction set and once in plain C++.
//
// Code between VIGIL_BEGIN_LANES and VIGIL_END_LANES may use the wider instructions. Every header
// that other files share, the standard library's too, must come before it, so that its inline
// functions stay portable.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <deque>
#include <vector>

#include "kernels/cpu/dispatch.h"
#include "kernels/cpu/lane_array.h"

#ifdef VIGIL_SIMD_NAMESPACE
#include <hwy/highway.h>
#define VIGIL_BEGIN_LANES HWY_BEFORE_NAMESPACE()
#define VIGIL_END_LANES HWY_AFTER_NAMESPACE()
VIGIL_BEGIN_LANES;
#include "kernels/cpu/vector_lane.h"
VIGIL_END_LANES;
#else
#define VIGIL_INSTRUCTION_SET kPortable
#define VIGIL_BEGIN_LANES
#define VIGIL_END_LANES
#include "kernels/math/lane.h"
#endif

namespace vigil::cpu {

// This compilation's lane type.
template <class T>
#ifdef VIGIL_SIMD_NAMESPACE
using Lane = VIGIL_SIMD_NAMESPACE::VectorLane<T>;
#else
using Lane = math::ScalarLane<T>;
#endif

}  // namespace vigil::cpu

// Gives this compilation's functions for a family's struct of loops, in the order of its members.
#define VIGIL_LOOPS(Loops, ...)                                                 \
  template <>                                                                   \
  const Loops& compiled_loops<Loops, InstructionSet::VIGIL_INSTRUCTION_SET>() { \
    static constexpr Loops kLoops{__VA_ARGS__};                                 \
    return kLoops;                                                              \
  }
