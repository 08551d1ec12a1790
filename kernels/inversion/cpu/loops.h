// What simd.cpp compiles for each instruction set.
#pragma once

#include "kernels/cpu/panel_product.h"

namespace vigil::cpu {

inline constexpr int kTileSources = 32;  // in one tile of a lead field

struct InversionLoops {
  void (*multiply)(const PanelProduct& product);
  // The functions of inversion/math.h over one tile. The first returns the largest change.
  double (*reweigh)(const double* whitened, int channels, int orientations, double* weights);
  void (*weigh)(const double* gains, int channels, int orientations, const double* weights,
                double* weighted);
};

}  // namespace vigil::cpu
