// When the rows of an events table happened.
#pragma once

#include <span>
#include <vector>

#include "host/core/recording.h"
#include "host/recordings/tables/table.h"

namespace vigil {

// The names of the columns that can give an onset.
std::vector<ColumnNames> onset_columns();

// For each of `rows`, seconds on the recording's clock, or NaN if it gives no onset. Throws
// InputError.
std::vector<double> read_onsets(const InputTable& table, std::span<const int> rows,
                                const Recording& recording);

// A number of seconds, or a time such as 1:30; none if the cell is empty.
std::optional<double> find_seconds(const InputTable& table, int row, int column);

}  // namespace vigil
