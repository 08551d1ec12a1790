#pragma once

#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class InfoSpec;
}

std::unique_ptr<Plan> plan_info(const v1::InfoSpec& spec, const Context& context);

}  // namespace vigil
