#pragma once

#include <memory>

#include "host/core/sub_jobs.h"

namespace vigil {

namespace v1 {
class DecodeSpec;
}

// Time-resolved FBCSP by a sweep or nested, with its permutation test. A unit is a range of
// relabelings.
std::unique_ptr<Plan> plan_decode(const v1::DecodeSpec& spec, const Context& context,
                                  const SubJobs& jobs);

}  // namespace vigil
