// Compiled once for each instruction set. See kernels.cpp for the order of the headers.
#include "kernels/cpu/source_kernels.h"

#include <hwy/highway.h>

#include <cmath>
#include <cstring>

HWY_BEFORE_NAMESPACE();
#include "kernels/cpu/simd/vector_lane.h"
#include "kernels/cpu/source_loops.h"
HWY_AFTER_NAMESPACE();

namespace vigil::cpu::VIGIL_SIMD_NAMESPACE {

const SourceKernels kSourceKernels = SourceLoops<VectorLane<double>>::kTable;

}  // namespace vigil::cpu::VIGIL_SIMD_NAMESPACE
