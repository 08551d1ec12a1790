#pragma once

#include <memory>

#include "host/core/sub_jobs.h"

namespace vigil {

namespace v1 {
class StudySpec;
}

// A unit is a run, from its files to its page, or a participant if nothing is decoded. The merge
// gives the conclusions, the verdicts and the statistics.
std::unique_ptr<Plan> plan_study(const v1::StudySpec& spec, const Context& context,
                                 const SubJobs& jobs);

}  // namespace vigil
