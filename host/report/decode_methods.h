#pragma once

#include "host/report/decode_report.h"
#include "host/report/page.h"

namespace vigil {

// A methods paragraph for the user's paper, true to this job's settings, and its references.
void add_decode_methods(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary, Page& page);

}  // namespace vigil
