#pragma once

#include <memory>

#include "host/core/sub_jobs.h"

namespace vigil {

namespace v1 {
class DecodeSpec;
}
struct DecodeSetup;

// The plan of either method. Its result's summary is a DecodeSummary.
class DecodingPlan : public Plan {
 public:
  virtual const DecodeSetup& setup() const = 0;
};

std::unique_ptr<DecodingPlan> plan_decoding(const v1::DecodeSpec& spec, const Context& context,
                                            const SubJobs& jobs);

}  // namespace vigil
