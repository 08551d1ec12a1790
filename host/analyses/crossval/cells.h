// From the units' accuracies to the cells of the summary.
#pragma once

#include "host/analyses/crossval/participant.h"

namespace vigil {

// Adds the participant and its cells to the summary, and their null distributions to the result.
void add_cells(const CrossvalParticipant& participant, std::span<const Arrays> units,
               v1::CrossvalSummary& summary, Result& result);

// Sets p_fdr and `significant` in every cell, and warns of cells that could never be significant.
void adjust_across_participants(v1::CrossvalSummary& summary, Result& result);

// An accuracy with Cruse's intervals and mark.
v1::CrossvalSummary::Estimate cruse_estimate(int correct, int trials);

}  // namespace vigil
