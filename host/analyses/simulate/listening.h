#pragma once

#include "host/analyses/shared/simulation/head.h"

namespace vigil {

// A participant who hears words at 4 Hz, which in the "phrase" and "sentence" paradigms form
// phrases at 2 Hz and sentences at 1 Hz. Words give a response of `tracking_uv` in anyone.
// `awareness`, from 0 to 1, scales the other two, and the time spent in the two anterior-posterior
// brain states.
void add_listening(const Schedule& schedule, const std::string& paradigm, double tracking_uv,
                   double awareness, SimulatedHead& head);

}  // namespace vigil
