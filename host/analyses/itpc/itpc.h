#pragma once

#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class ItpcSpec;
}

// A unit is one participant's files of one session and condition.
std::unique_ptr<Plan> plan_itpc(const v1::ItpcSpec& spec, const Context& context);

}  // namespace vigil
