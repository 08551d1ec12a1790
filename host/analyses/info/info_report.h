#pragma once

#include <string>
#include <vector>

#include "host/core/result.h"

namespace vigil {

namespace v1 {
class InfoSpec;
class InfoSummary;
}  // namespace v1

std::vector<std::string> describe_info(const v1::InfoSummary& summary);

std::string report_info(const v1::InfoSpec& spec, const v1::InfoSummary& summary,
                        const Result& result);

}  // namespace vigil
