#pragma once

#include <string_view>

#include "kernels/advance.h"

namespace vigil {

// Names one call that every back end answers. A family declares its own beside its problems.
template <class Signature>
struct Kernel {
  std::string_view name;  // no two kernels share one
};

}  // namespace vigil
