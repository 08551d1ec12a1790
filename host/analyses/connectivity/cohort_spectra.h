// A study's cross-spectra: all of a connectivity analysis that does not depend on relabelings.
#pragma once

#include <vector>

#include "host/core/plan.h"
#include "kernels/coherency/coherency.h"

namespace vigil {

namespace v1 {
class ConnectivitySpec;
}

struct CohortSpectra {
  CoherencyProblem problem;     // its items are participants or epochs
  std::vector<int> item_group;  // [item]
  // With a v1::ConnectivitySummary, and all but what the test will add.
  Result described;
};

// Reads one recording at a time. Throws InputError.
CohortSpectra gather_spectra(const v1::ConnectivitySpec& spec, const Context& context);

}  // namespace vigil
