// The kernels in plain C++, one labelling at a time, for any processor.
#include "kernels/cpu/sweep_task.h"

namespace vigil::cpu::portable {

const KernelTable kKernels{SweepRunner<math::ScalarLane<float>, math::ScalarLane<double>>::run};

}  // namespace vigil::cpu::portable
