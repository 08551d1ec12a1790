#pragma once

#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class ConnectivitySpec;
}

// A work unit is a range of the relabelings of one pair of groups.
std::unique_ptr<Plan> plan_connectivity(const v1::ConnectivitySpec& spec, const Context& context);

}  // namespace vigil
