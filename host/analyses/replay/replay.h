#pragma once

#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class ReplaySpec;
}

// As a job, it runs at full speed.
std::unique_ptr<Plan> plan_replay(const v1::ReplaySpec& spec, const Context& context);

}  // namespace vigil
