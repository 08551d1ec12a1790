#pragma once

#include <vector>

#include "host/trials/cleaning/clean.h"

namespace vigil {

struct IndependentComponent {
  std::vector<double> filter;   // [channel]: the component is this sum of the channels
  std::vector<double> pattern;  // [channel]: its share in each
  std::vector<double> course;   // [sample], with mean 0 and variance 1
};

// Symmetric FastICA with the log cosh contrast (Hyvarinen 1999), in the span of the largest
// principal components: at most `most`, and no more than the rank. `signals` is [channel][sample]
// and finite. The start is fixed, so equal data give equal components.
std::vector<IndependentComponent> fast_ica(const std::vector<std::vector<float>>& signals, int most,
                                           const Heartbeat& heartbeat);

}  // namespace vigil
