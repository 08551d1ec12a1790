#pragma once

#include "host/analyses/shared/simulation/head.h"

namespace vigil {

// The rhythms of a participant who is asked to imagine moving one arm or the other. `erd` is the
// share of mu and beta power lost opposite the imagined arm.
void add_imagery(const Schedule& schedule, double erd, SimulatedHead& head);

}  // namespace vigil
