#pragma once

#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class MicrostatesSpec;
}

// Planning makes the templates. A unit fits them to one participant's files of one session and
// condition.
std::unique_ptr<Plan> plan_microstates(const v1::MicrostatesSpec& spec, const Context& context);

}  // namespace vigil
