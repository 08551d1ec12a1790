#include "host/analyses/replay/replay.h"

#include "host/analyses/shared/live/playback.h"

namespace vigil {

std::unique_ptr<Plan> plan_replay(const v1::ReplaySpec& spec, const Context& context) {
  return std::make_unique<FinishedPlan>(replay(spec, {}, context));
}

}  // namespace vigil
