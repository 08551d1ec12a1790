// Which bands and electrodes the best configuration draws on: equations 3 to 7 of du Bois et al.
// (2026), and Haufe patterns.
#pragma once

#include "host/analyses/shared/designs/relabelings.h"
#include "host/analyses/shared/fbcsp/search.h"

namespace vigil {

// Refits the best configuration to all trials at every time.
void add_contributions(const DecodeSetup& setup, const Outcome& observed, const Labels& labels,
                       const Context& context, Result& result);

}  // namespace vigil
