// Compiled once for each instruction set. See kernels.cpp for the order of the headers.
#include "kernels/cpu/language_kernels.h"

#include <hwy/highway.h>

#include <cmath>
#include <cstring>

#include "kernels/cpu/lane_array.h"
#include "kernels/fbcsp.h"

HWY_BEFORE_NAMESPACE();
#include "kernels/cpu/language_loops.h"
#include "kernels/cpu/simd/vector_lane.h"
HWY_AFTER_NAMESPACE();

namespace vigil::cpu::VIGIL_SIMD_NAMESPACE {

const LanguageKernels kLanguageKernels = LanguageLoops<VectorLane<float>>::kTable;

}  // namespace vigil::cpu::VIGIL_SIMD_NAMESPACE
