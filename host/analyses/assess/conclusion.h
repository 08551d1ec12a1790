// The rule that leads from the findings to one of four conclusions, and its words.
#pragma once

#include "host/analyses/assess/findings.h"

namespace vigil {
namespace v1 {
class AssessSummary;
}

namespace direct {

// Sets the conclusion, its reason, headline, claim and advice, and warns of what was not checked.
void conclude(const Findings& findings, v1::AssessSummary& summary,
              std::vector<std::string>& warnings);

}  // namespace direct
}  // namespace vigil
