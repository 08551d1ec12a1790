// Decoding says whether the classes differ. What that means is for `assess` to say.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/core/sub_jobs.h"
#include "vigil/v1/decode.pb.h"

namespace vigil {

// Marks the warnings that a decoding result has from `assess`.
inline constexpr std::string_view kAssessWarning = "assess: ";

// The options of `assess` that go with these, without files and classes.
v1::AssessSpec assess_options(const v1::DecodeSpec& decode);

// In place of the summary of a test that could not be run.
v1::AssessSummary inconclusive(const std::string& reason);

// Runs `assess` on the same recordings. It needs the corrected test.
void add_conclusion(const v1::DecodeSpec& spec, const SubJobs& jobs, const Context& context,
                    v1::DecodeSummary& summary, Result& result);

// What `assess` would warn of before its test, or why it could not run.
void add_assess_warnings(const v1::DecodeSpec& spec, const SubJobs& jobs, const Context& context,
                         std::vector<std::string>& warnings);

// The reason for the conclusion, what can be decoded, and how the two go together.
std::vector<std::string> conclusion_lines(const v1::DecodeSummary& summary);

}  // namespace vigil
