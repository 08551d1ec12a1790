#include "host/analyses/decode/decode.h"

#include "host/analyses/shared/decoding/decoding_plan.h"

namespace vigil {

std::unique_ptr<Plan> plan_decode(const v1::DecodeSpec& spec, const Context& context,
                                  const SubJobs& jobs) {
  return plan_decoding(spec, context, jobs);
}

}  // namespace vigil
