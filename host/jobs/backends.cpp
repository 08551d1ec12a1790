#include "host/jobs/backends.h"

#include <algorithm>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "kernels/cpu/cpu_backend.h"

namespace vigil {

BackendChoice choose_backend(const std::string& request, const std::string& instruction_set) {
  if (request == "cuda") {
    throw InputError("--backend cuda: this program was built without CUDA. Use --backend cpu.");
  }
  if (request != "auto" && request != "cpu") {
    throw InputError("--backend was given '{}'. Choose from: auto, cpu, cuda.", request);
  }
  const std::vector<std::string> usable = cpu_instruction_sets();
  if (!instruction_set.empty() && std::ranges::count(usable, instruction_set) == 0) {
    throw InputError("--instruction-set was given '{}'. On this processor choose from: {}.",
                     instruction_set, join(usable));
  }
  return {make_cpu_backend(instruction_set), request == "cpu" ? "as asked" : "built without CUDA"};
}

Backend& fallback_backend() {
  static const std::unique_ptr<Backend> backend = make_cpu_backend();
  return *backend;
}

}  // namespace vigil
