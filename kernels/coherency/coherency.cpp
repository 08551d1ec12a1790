#include "kernels/coherency/coherency.h"

#include <cmath>
#include <numbers>

#include "kernels/coherency/math.h"

namespace vigil {

std::vector<double> hann_taper(int samples) {
  std::vector<double> taper(samples);
  for (int i = 0; i < samples; ++i) {
    taper[i] = (1 - std::cos(2 * std::numbers::pi * i / (samples - 1))) / (samples - 1);
  }
  return taper;
}

void CoherencyProblem::set_scales() {
  const math::ItemSpectra spectra{terms.empty() ? nullptr : terms.data(), coefficients.data(),
                                  nullptr, nodes, bins};
  scales.assign(static_cast<std::size_t>(bins) * nodes, 0);
  for (int item = 0; item < items; ++item) {
    for (int bin = 0; bin < bins; ++bin) {
      for (int node = 0; node < nodes; ++node) {
        scales[bin * nodes + node] += math::item_term(spectra, item, bin, node, node);
      }
    }
  }
  for (double& scale : scales) scale = scale > 0 ? 1 / std::sqrt(scale) : 0;
}

}  // namespace vigil
