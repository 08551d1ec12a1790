#pragma once

#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class InverseSpec;
}

// A work unit is a batch of inversions.
std::unique_ptr<Plan> plan_inverse(const v1::InverseSpec& spec, const Context& context);

}  // namespace vigil
