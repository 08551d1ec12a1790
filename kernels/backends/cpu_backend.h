#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/backend.h"

namespace vigil {

// Those of "avx512", "avx2", "neon" and "portable" that this processor runs, fastest first.
std::vector<std::string> cpu_instruction_sets();

// With the fastest instruction set unless one is named. Throws std::invalid_argument for a name
// that cpu_instruction_sets() does not list.
std::unique_ptr<Backend> make_cpu_backend(std::string_view instruction_set = {});

}  // namespace vigil
