#pragma once

#include "host/figures/page.h"

namespace vigil {

namespace v1 {
class AssessSummary;
}

// Each adds nothing where the result has nothing to draw.
void add_class_spectra(const v1::AssessSummary& summary, const Result& result, Page& page);
void add_rhythm_maps(const v1::AssessSummary& summary, const Result& result, Page& page);
void add_artefact_maps(const v1::AssessSummary& summary, const Result& result, Page& page);
void add_relabelings(const v1::AssessSummary& summary, const Result& result, Page& page);

}  // namespace vigil
