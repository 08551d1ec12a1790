#include "kernels/cpu/source_loops.h"

namespace vigil::cpu::portable {

const SourceKernels kSourceKernels = SourceLoops<math::ScalarLane<double>>::kTable;

}  // namespace vigil::cpu::portable
