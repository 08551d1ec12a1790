// From the options of v1::HeadModel to a lead field and its inverses.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "host/analyses/shared/head_models/lead_field.h"
#include "host/core/plan.h"
#include "kernels/inversion/inversion.h"

namespace vigil {

namespace v1 {
class HeadModel;
class Reading;
}  // namespace v1

inline constexpr int kFewestElectrodes = 3;

// The lead field at those of `electrodes` that it has, in their order, or at all of its own if none
// are given. The others are named in a warning, or, if they are `required`, in an InputError.
LeadField load_head_model(const v1::HeadModel& options, std::span<const Channel> electrodes,
                          bool required, Inputs& inputs, std::vector<std::string>& warnings);

// Throws InputError if the cleaning asked for makes signals that no lead field describes.
void require_common_reference(const v1::Reading& options);

// Throws InputError, naming `file`, if too few of the field's electrodes are in use.
void require_enough_electrodes(const LeadField& field, std::span<const std::uint8_t> used,
                               const std::string& file);

InversionBatch batch_of(const LeadField& field, const v1::HeadModel& options,
                        std::span<const Inversion> inversions);

// As many as are worth doing at once, and fit in memory together.
std::size_t inversions_per_batch(const LeadField& field);

// Says so if there are too few electrodes to take sources at face value.
void warn_of_few_electrodes(int fewest, std::vector<std::string>& warnings);

// The datasets `positions` and `frame`, if the field has positions.
void record_positions(const LeadField& field, Result& result);

}  // namespace vigil
