// What the FBCSP kernels of one batch share.
//
// A tile is one time and fold, and a batch is some neighbouring tiles. A slice is one band of one
// of the batch's times, a plane is one band of one of its tiles, and a fit is one labelling of a
// plane.
#pragma once

#include "kernels/cuda/lanes.h"
#include "kernels/fbcsp/math/rlda.h"
#include "kernels/math/whiten.h"

namespace vigil::cuda {

struct FbcspBatch {
  int trials;
  int stride;  // the trials, rounded up to whole blocks
  int channels;
  int packed;  // entries of a covariance
  int bands;
  int filters;  // of each band
  int folds;
  int labellings;
  int window_length;
  int first_fold;  // of the first tile
  std::size_t tiles;
  const math::FoldView* fold_views;  // [fold]
  const std::uint8_t* trains;        // [fold][trial]: whether the trial is a training trial

  std::size_t times() const { return (first_fold + tiles + folds - 1) / folds; }
  std::size_t slices() const { return times() * bands; }
  std::size_t planes() const { return tiles * bands; }
  std::size_t fits() const { return planes() * labellings; }

  VIGIL_HOST_DEVICE std::size_t fold_of(std::size_t tile) const {
    return (first_fold + tile) % folds;
  }
  VIGIL_HOST_DEVICE std::size_t slice_of(std::size_t plane) const {
    return (first_fold + plane / bands) / folds * bands + plane % bands;
  }
  VIGIL_HOST_DEVICE const std::uint8_t* trains_in(std::size_t plane) const {
    return trains + fold_of(plane / bands) * trials;
  }
};

// Each trial's covariance, by [slice][trial].
struct Covariances {
  ThreadArrays<double> packed;  // divided by the trace
  double* traces;
};

// By plane.
struct Whitened {
  math::Whitening* whitenings;
  float* covariances;  // [packed entry][stride], zero beyond the rank and the trials
  float* scales;       // [stride]
};

// By [tile][labelling], with every band in one array so that a classifier can choose among them.
struct Features {
  ThreadArrays<float> values;              // [band][stride][filter]
  ThreadArrays<float> strengths;           // [band][filter]
  ThreadArrays<std::int32_t> information;  // [band][filter]
};

}  // namespace vigil::cuda
