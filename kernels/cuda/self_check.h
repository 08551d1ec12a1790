// What a device must get right before it is used.
#pragma once

#include <string>

#include "kernels/backend.h"

namespace vigil::cuda {

struct SelfCheck {
  const char* name;
  // Solves small problems that reach each of the family's kernels on both back ends. Says how the
  // answers differ, or returns nothing if they agree.
  std::string (*run)(Backend& device, Backend& cpu);
};

}  // namespace vigil::cuda
