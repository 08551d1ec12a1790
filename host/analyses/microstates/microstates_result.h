#pragma once

#include "host/analyses/microstates/back_fit.h"
#include "host/analyses/shared/listeners/observations.h"
#include "host/analyses/shared/templates/templates.h"

namespace vigil {

namespace v1 {
class MicrostatesSummary;
}

// What a work unit keeps of one observation. `own` is the back-fit of its `own_maps`.
Arrays pack_measures(const Templates& templates, const BackFit& fitted, const ScalpMaps& own_maps,
                     const BackFit& own);

// The tables, datasets and group tests. A unit without measures is of a recording that was left
// out.
void record_microstates(const Observations& observations, const Templates& templates,
                        std::span<const Arrays> units, v1::MicrostatesSummary& summary,
                        Result& result);

}  // namespace vigil
