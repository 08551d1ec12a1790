#include "kernels/cpu/language_loops.h"

namespace vigil::cpu::portable {

const LanguageKernels kLanguageKernels = LanguageLoops<math::ScalarLane<float>>::kTable;

}  // namespace vigil::cpu::portable
