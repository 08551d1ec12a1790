// The sections that only the nested method's report has.
#pragma once

#include "host/report/decode_report.h"
#include "host/report/page.h"

namespace vigil {

void add_nested_choices(const v1::DecodeSummary& summary, Page& page);

void add_erds_figure(const v1::DecodeSummary& summary, const Result& result, Page& page);

}  // namespace vigil
