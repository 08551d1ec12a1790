// A plain matrix does not say which of its columns are channels. This finds out.
#pragma once

#include "host/recordings/formats/source.h"

namespace vigil {

// The two columns that may be something other than a channel, in full precision.
struct OuterColumns {
  std::vector<double> first;
  std::vector<double> last;
};

// Finds the time and trigger columns, names the nameless, and sets the rate and the segments.
void describe_matrix(const SourceRequest& request, const OuterColumns& columns,
                     Recording& recording);

}  // namespace vigil
