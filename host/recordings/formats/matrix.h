// A plain matrix does not say which of its columns are channels. This finds out.
#pragma once

#include "host/recordings/formats/source.h"

namespace vigil {

// Enough to see an 8-bit counter wrap.
inline constexpr std::size_t kMatrixHeadRows = 600;

using Columns = std::vector<std::vector<double>>;

struct MatrixColumns {
  Columns head;  // every column's first kMatrixHeadRows values
  // These columns, ascending, whole and in full precision.
  std::function<Columns(std::span<const int>)> read;
  // Seconds, if a column that is no channel holds the time of day.
  std::function<std::vector<double>()> read_clock;
};

// Finds the time, counter and trigger columns, names the nameless, and sets the rate and the
// segments.
void describe_matrix(const SourceRequest& request, const MatrixColumns& columns,
                     Recording& recording);

}  // namespace vigil
