#pragma once

#include <cstddef>
#include <functional>

#include "host/core/plan.h"

namespace vigil {

// One unit of a crossval job. The parts of a job are too unlike to be numbered by a formula.
struct CrossvalUnit {
  std::function<Arrays(const Context&)> run;
  double cost_core_s;
  std::size_t bytes;
};

}  // namespace vigil
