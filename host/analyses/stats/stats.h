#pragma once

#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class StatsSpec;
}

// The statistics of a study, on the columns of any table.
std::unique_ptr<Plan> plan_stats(const v1::StatsSpec& spec, const Context& context);

}  // namespace vigil
