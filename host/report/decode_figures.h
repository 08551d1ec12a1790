// The sections of a decoding report that have figures.
#pragma once

#include "host/report/decode_report.h"
#include "host/report/page.h"

namespace vigil {

void add_accuracy_figures(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary,
                          const Result& result, Page& page);

void add_sweep_figure(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary,
                      const Result& result, Page& page);

void add_contribution_figures(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary,
                              const Result& result, Page& page);

}  // namespace vigil
