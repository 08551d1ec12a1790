// The few matrix products outside the kernels. Matrices are row-major, and Eigen stays behind here.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "host/trials/screened_epochs.h"

namespace vigil {

// a b, where a has `terms` columns.
std::vector<double> matrix_product(std::span<const double> a, std::span<const double> b,
                                   std::size_t terms);

// Adds a a' to `sum`, where a has `rows` rows.
void add_scatter(std::span<const double> a, std::size_t rows, std::span<double> sum);

// The variance of each source, summed over its `orientations` rows of the operator, under a
// covariance of `channels` rows.
std::vector<double> source_variances(std::span<const double> rows,
                                     std::span<const double> covariance, std::size_t channels,
                                     int orientations);

// Between electrodes, about each epoch's mean, from at most `most` epochs at even steps.
std::vector<double> covariance_of(const Epochs& epochs, int most);

}  // namespace vigil
