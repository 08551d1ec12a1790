// The part of a decoding result that says what was analysed, and how.
#pragma once

#include "host/analyses/shared/decoding/null_sample.h"

namespace vigil {

namespace v1 {
class DecodeSpec;
class DecodeSummary;
}  // namespace v1

// Trials, folds, filters and channel sets.
void record_setup(const v1::DecodeSpec& spec, const DecodeSetup& setup, v1::DecodeSummary& summary,
                  Result& result);

// Every configuration with its peak, and the best.
void record_sweep(const v1::DecodeSpec& spec, const DecodeSetup& setup, const NullSample& sample,
                  v1::DecodeSummary& summary, Result& result);

}  // namespace vigil
