// Phase coherence, k-means and the subset search on GPUs: the methods of Backend.
#pragma once

#include "kernels/backend.h"
#include "kernels/cuda/device_pool.h"

namespace vigil::cuda {

std::vector<double> sum_phases(const DevicePool& pool, const PhaseBatch& batch,
                               const Advance& advance);
std::vector<Clustering> cluster_maps(const DevicePool& pool, const ClusteringProblem& problem,
                                     const Advance& advance);
std::vector<std::int32_t> search_subsets(const DevicePool& pool, const SubsetProblem& problem,
                                         const Advance& advance);

// Their SelfCheck.
std::string check_language(Backend& device, Backend& cpu);

}  // namespace vigil::cuda
