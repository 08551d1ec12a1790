// The tidy tables of a crossval result. docs/crossval.md lists them.
#pragma once

#include "host/analyses/crossval/participant.h"

namespace vigil {

// Trials, decisions, diagnostics and any saved features, of participant number `index`.
void add_participant_tables(const v1::CrossvalSpec& spec, const CrossvalParticipant& participant,
                            int index, std::span<const Arrays> units, Result& result);

// The summary's cells and audit.
void add_summary_tables(const v1::CrossvalSummary& summary, Result& result);

}  // namespace vigil
