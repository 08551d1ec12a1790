#pragma once

#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class AssessSpec;
}

// A unit scores some of the relabelings. The merge settles p, and runs the controls.
std::unique_ptr<Plan> plan_assess(const v1::AssessSpec& spec, const Context& context);

}  // namespace vigil
