// The corrected test and the published rules, side by side.
#pragma once

#include "host/analyses/shared/decoding/null_sample.h"
#include "host/core/result.h"

namespace vigil {

namespace v1 {
class DecodeSummary;
}

struct TestLength {
  int most_relabelings;
  int stop_after;  // 0 unless the test was sequential
};

// Needs summary.alpha and summary.exhaustive. Adds the curves and the null distribution to
// `result`.
void weigh_evidence(const DecodeSetup& setup, const NullSample& sample, TestLength length,
                    v1::DecodeSummary& summary, Result& result);

// A warning if so few relabelings cannot give a p as low as alpha; otherwise none.
std::vector<std::string> warn_of_p_floor(int relabelings, bool exhaustive, double alpha);

}  // namespace vigil
