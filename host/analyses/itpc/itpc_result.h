#pragma once

#include "host/analyses/itpc/itpc_bins.h"
#include "host/analyses/shared/listeners/observations.h"

namespace vigil {

// The coherence of one observation.
struct Coherence {
  int observation = 0;
  int epochs = 0;
  std::vector<double> itpc;  // [channel][bin]; NaN for a channel that could not be used
};

// The tests of each participant and group, the decoding of groups, and all tables and datasets.
// For a participant whose every recording was left out for its bad channels.
void record_no_usable_recording(const v1::ItpcSpec& spec, const ItpcBins& bins, Result& result);

void record_itpc(const v1::ItpcSpec& spec, const Observations& observations, const ItpcBins& bins,
                 const std::vector<Coherence>& found, const Context& context, Result& result);

}  // namespace vigil
