// InversionLoops over a lane type D of doubles. No sum runs across lanes, so the width of a vector
// changes no bit.
#pragma once

#include "kernels/inversion/cpu/loops.h"
#include "kernels/inversion/math.h"

namespace vigil::cpu {

template <class D>
class WeightLoops {
 public:
  static double reweigh(const double* whitened, int channels, int orientations, double* weights) {
    double changes[kTileSources];
    for (int s = 0; s < kTileSources; s += D::kLanes) {
      math::store_doubles<D>(
          orientations == 3
              ? math::reweigh_source<D, 3>(whitened + s, channels, kTileSources, weights + s)
              : math::reweigh_source<D, 1>(whitened + s, channels, kTileSources, weights + s),
          changes + s);
    }
    double largest = 0;
    for (const double change : changes) largest = change > largest ? change : largest;
    return largest;
  }

  static void weigh(const double* gains, int channels, int orientations, const double* weights,
                    double* weighted) {
    for (int s = 0; s < kTileSources; s += D::kLanes) {
      if (orientations == 3) {
        math::weigh_source<D, 3>(gains + s, channels, kTileSources, weights + s, weighted + s);
      } else {
        math::weigh_source<D, 1>(gains + s, channels, kTileSources, weights + s, weighted + s);
      }
    }
  }
};

}  // namespace vigil::cpu
