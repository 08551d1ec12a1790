// The kernels in plain C++, one labelling at a time, for any processor.
#include "kernels/cpu/svm_tasks.h"
#include "kernels/cpu/sweep_task.h"

namespace vigil::cpu::portable {

using OneTrial = math::SingleTrial<math::ScalarLane<float>>;

const KernelTable kKernels{SweepRunner<math::ScalarLane<float>, math::ScalarLane<double>>::run,
                           GramBuilder<OneTrial>::run, solve_labellings<OneTrial>};

}  // namespace vigil::cpu::portable
