#pragma once

#include <string>
#include <vector>

#include "host/core/result.h"

namespace vigil {

namespace v1 {
class DecodeSpec;
class DecodeSummary;
}  // namespace v1
class Page;

std::vector<std::string> describe_decode(const v1::DecodeSummary& summary);

// All that follows the finding.
void add_decode_sections(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary,
                         const Result& result, Page& page);

std::string report_decode(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary,
                          const Result& result);

}  // namespace vigil
