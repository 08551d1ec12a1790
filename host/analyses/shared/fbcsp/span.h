// The space that a set of channels really spans.
#pragma once

#include <span>
#include <vector>

#include "host/core/trials.h"

namespace vigil {

// An average reference, a copied channel or an interpolated one leaves a direction with no signal.
// Once such data is stored as integers that direction holds rounding noise, which CSP would
// amplify.
struct ChannelSpan {
  std::vector<int> channels;  // indices into Trials::channels
  int rank = 0;
  std::vector<double> basis;  // [rank][channel], orthonormal; the identity at full rank

  // Appends the trial's epoch in this basis, as [rank][sample].
  void append_epoch(const Trials& trials, std::size_t trial, std::vector<double>& epochs) const;
  // A filter or a pattern in this basis, as weights on the channels.
  std::vector<double> to_channels(std::span<const double> coordinates) const;
};

ChannelSpan find_span(const Trials& trials, std::vector<int> channels);

}  // namespace vigil
