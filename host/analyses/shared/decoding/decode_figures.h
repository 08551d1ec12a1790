// The sections of a decoding report that have figures.
#pragma once

#include "host/figures/page.h"

namespace vigil {

namespace v1 {
class DecodeSpec;
class DecodeSummary;
}  // namespace v1

void add_accuracy_figures(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary,
                          const Result& result, Page& page);

void add_sweep_figure(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary,
                      const Result& result, Page& page);

void add_contribution_figures(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary,
                              const Result& result, Page& page);

}  // namespace vigil
