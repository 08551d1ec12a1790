// Event-related desynchronisation and synchronisation: power against that before the cue.
#pragma once

#include "host/analyses/shared/fbcsp/setup.h"

namespace vigil {

// Adds /erds, as class x channel x frequency x time, for the first channel set.
void add_erds_maps(const v1::DecodeSpec& spec, const DecodeSetup& setup, const Context& context,
                   Result& result);

}  // namespace vigil
