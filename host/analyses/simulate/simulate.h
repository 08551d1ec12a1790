#pragma once

#include <cstddef>
#include <memory>

#include "host/core/plan.h"

namespace vigil {

namespace v1 {
class SimulateSpec;
}

// Over all runs and channels.
inline constexpr std::size_t kMaxSimulatedSamples = 500'000'000;

// A unit is a run.
std::unique_ptr<Plan> plan_simulate(const v1::SimulateSpec& spec, const Context& context);

}  // namespace vigil
