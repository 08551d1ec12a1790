#pragma once

#include <memory>

#include "host/core/sub_jobs.h"

namespace vigil {

namespace v1 {
class CalibrateSpec;
}

// Decodes the runs, in the same work units as `decode`, and refits the best configuration to all
// trials.
std::unique_ptr<Plan> plan_calibrate(const v1::CalibrateSpec& spec, const Context& context,
                                     const SubJobs& jobs);

}  // namespace vigil
