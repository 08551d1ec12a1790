// Windows end at their times, so the first of the task interval reach back before the cue.
#pragma once

#include "host/analyses/shared/decoding/null_sample.h"
#include "host/core/result.h"

namespace vigil {

namespace v1 {
class DecodeSummary;
}

// Says whether what was decoded was there before the cue. It needs the corrected test.
void check_before_cue(const DecodeSetup& setup, double rate_hz, const NullSample& sample,
                      v1::DecodeSummary& summary, Result& result);

}  // namespace vigil
