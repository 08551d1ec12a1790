// The two ends of `diagnose`: training on a cohort, and applying a model to another.
#pragma once

#include "host/analyses/diagnose/subset_searches.h"

namespace vigil {

namespace v1 {
class DiagnoseSummary;
}

// Records the published and the nested estimate, the permutation tests and CRS-R alone, and returns
// the model of everyone.
DiagnosisModel evaluate_searches(const v1::DiagnoseSpec& spec, const TrainingSet& set,
                                 std::span<const std::uint16_t> orders, const SearchFindings& found,
                                 const Context& context, v1::DiagnoseSummary& summary,
                                 Result& result);

// Throws InputError if no participant has the model's features.
void apply_model(const v1::DiagnoseSpec& spec, const DiagnosisModel& model,
                 const FeatureTable& table, v1::DiagnoseSummary& summary, Result& result);

}  // namespace vigil
