#pragma once

#include "host/figures/page.h"

namespace vigil {

namespace v1 {
class DecodeSpec;
class DecodeSummary;
}  // namespace v1

// A methods paragraph for the user's paper, true to this job's settings, and its references.
void add_decode_methods(const v1::DecodeSpec& spec, const v1::DecodeSummary& summary, Page& page);

}  // namespace vigil
