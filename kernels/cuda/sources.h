// Inversion, cross-spectra and group differences on GPUs: the methods of Backend.
#pragma once

#include <string>

#include "kernels/backend.h"
#include "kernels/cuda/device_pool.h"

namespace vigil::cuda {

std::vector<InverseOperator> invert(const DevicePool& pool, const InversionBatch& batch,
                                    const Advance& advance);
CrossSpectra cross_spectra(const DevicePool& pool, const EpochBatch& batch, const Advance& advance);
GroupDifferences compare_groups(const DevicePool& pool, const CoherencyProblem& problem,
                                const GroupLabellings& labellings, const Advance& advance);

// Their SelfCheck.
std::string check_sources(Backend& device, Backend& cpu);

// The largest size in each of `segments` runs of `length` values on the device. Waits for them.
std::vector<double> largest_sizes(Stream& stream, std::size_t segments, std::size_t length,
                                  const double* values);

}  // namespace vigil::cuda
