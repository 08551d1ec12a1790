// The summary, tables and arrays of assess.
#pragma once

#include "host/analyses/assess/findings.h"
#include "host/core/result.h"

namespace vigil {
namespace v1 {
class AssessSummary;
}

namespace direct {

// Of the first contrast: the table "effects", and the array "spectra".
void record_effects(const Source& source, std::span<const FeatureSet> rhythms, Result& result);

// Everything in the summary but the conclusion's words; and the tables "controls", "channels" and
// "runs". It describes the effects, if they have been recorded.
void record_findings(const Findings& findings, v1::AssessSummary& summary, Result& result);

}  // namespace direct
}  // namespace vigil
