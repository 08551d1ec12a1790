// eLORETA and sLORETA operators (Pascual-Marqui 2002, 2007) for many uses of one lead field.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/kernel.h"

namespace vigil {

enum class InverseMethod { kEloreta, kSloreta };

struct Inversion {
  std::vector<std::uint8_t> used;  // [channel]; two or more are set
  double alpha = 0;                // a share of the mean variance that the model gives a channel
};

struct InversionBatch {
  int channels = 0;
  int sources = 0;
  int orientations = 1;           // or 3
  std::span<const double> gains;  // [channel][source][orientation], finite, on any reference
  InverseMethod method = InverseMethod::kEloreta;
  std::span<const Inversion> inversions;

  std::size_t columns() const { return static_cast<std::size_t>(sources) * orientations; }
};

struct InverseOperator {
  // [source][orientation][channel]. Each row sums to zero, and is zero for an unused channel.
  std::vector<double> rows;
  int iterations = 0;
  bool converged = false;
};

inline constexpr double kWeightTolerance = 1e-6;
inline constexpr int kMaxWeightIterations = 200;

inline constexpr Kernel<std::vector<InverseOperator>(const InversionBatch&, const Advance&)>
    kInvert{"invert"};

// The rest is for back ends.

// The lead field L on the average reference of the channels in use, with zeros for the others, as
// [channel][orientation][source].
std::vector<double> centred_gains(const InversionBatch& batch, const Inversion& inversion);

// The steps whose cost grows with the sources, for some inversions at once. Each source has a
// weight R, the inverse of the paper's W, which starts as the identity. Every matrix that passes
// here is [inversion][channel][channel].
class InversionSteps {
 public:
  virtual ~InversionSteps() = default;

  // L R L'. Only the lower triangles are read.
  virtual std::vector<double> model_covariances() = 0;
  // With Y = whitener x L, sets R to (Y' Y)^(-1/2) for each source of the active inversions.
  // Returns the square of each inversion's largest relative change.
  virtual std::vector<double> reweigh(std::span<const double> whiteners,
                                      std::span<const std::uint8_t> active) = 0;
  // M L R for symmetric M, as [inversion][channel][orientation][source].
  virtual std::vector<double> project(std::span<const double> inverses) = 0;
};

// Iterates `steps`, which hold every inversion of the batch. `advance` is told no progress, and is
// there to cancel.
std::vector<InverseOperator> solve_inversions(const InversionBatch& batch, InversionSteps& steps,
                                              const Advance& advance);

}  // namespace vigil
