#include "kernels/cuda/language.h"
#include "kernels/language_samples.h"

namespace vigil::cuda {

std::string check_language(Backend& device, Backend& cpu) {
  return compare_phases(device, cpu, 2, 3, 20) + compare_clusterings(device, cpu, 30, 5, 3) +
         compare_searches(device, cpu, 12, 3, 2, 3);
}

}  // namespace vigil::cuda
