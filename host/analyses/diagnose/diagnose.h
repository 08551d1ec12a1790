#pragma once

#include <memory>

#include "host/core/sub_jobs.h"

namespace vigil {

namespace v1 {
class DiagnoseSpec;
}

// Planning turns recordings into features. A unit is the search under a range of labellings.
std::unique_ptr<Plan> plan_diagnose(const v1::DiagnoseSpec& spec, const Context& context,
                                    const SubJobs& jobs);

}  // namespace vigil
