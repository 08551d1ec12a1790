// The sections that only the nested method's report has.
#pragma once

#include "host/figures/page.h"

namespace vigil {

namespace v1 {
class DecodeSpec;
class DecodeSummary;
}  // namespace v1

void add_nested_choices(const v1::DecodeSummary& summary, Page& page);

void add_erds_figure(const v1::DecodeSummary& summary, const Result& result, Page& page);

}  // namespace vigil
