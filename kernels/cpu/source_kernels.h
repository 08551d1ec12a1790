// Inversion, cross-spectra and group differences on the CPU, and their inner loops, which are
// compiled once for each instruction set.
#pragma once

#include "kernels/coherency.h"
#include "kernels/inversion.h"

namespace vigil::cpu {

inline constexpr int kPanelStep = 8;     // a panel's rows and columns are multiples of this
inline constexpr int kTileSources = 32;  // in one tile of a lead field
inline constexpr int kSubsetItems = 32;  // one bit each
inline constexpr int kSubsetTerms = 32;
inline constexpr int kSubsetTableSize = kSubsetItems / 4 * 16 * kSubsetTerms;

inline int padded_to(int count, int step) { return (count + step - 1) / step * step; }

// Row-major out = a b, where a is rows x terms.
struct PanelProduct {
  enum Form {
    kPlain,
    kLowerFactor,  // a is zero above its diagonal
    kAddToLower,   // adds to out, and may leave out what lies above the diagonal
  };

  const double* a;
  const double* b;
  double* out;
  int rows;
  int columns;
  int terms;
  Form form = kPlain;
};

struct SourceKernels {
  void (*multiply)(const PanelProduct& product);
  // The functions of math/source_weights.h over one tile. The first returns the largest change.
  double (*reweigh)(const double* whitened, int channels, int orientations, double* weights);
  void (*weigh)(const double* gains, int channels, int orientations, const double* weights,
                double* weighted);
  // Adds to each of `count` rows of `sums` the items whose bits are set in its word of `members`.
  // Both have kSubsetTerms in a row, and items are `stride` apart. `tables` is scratch.
  void (*add_subsets)(const double* items, std::size_t stride, const std::uint32_t* members,
                      std::size_t count, double* tables, double* sums);
};

namespace simd_AVX3 {
extern const SourceKernels kSourceKernels;
}
namespace simd_AVX2 {
extern const SourceKernels kSourceKernels;
}
namespace simd_NEON {
extern const SourceKernels kSourceKernels;
}
namespace portable {
extern const SourceKernels kSourceKernels;
}

// The methods of Backend.
std::vector<InverseOperator> invert(const SourceKernels& kernels, const InversionBatch& batch,
                                    const Advance& advance);
CrossSpectra cross_spectra(const SourceKernels& kernels, const EpochBatch& batch,
                           const Advance& advance);
GroupDifferences compare_groups(const SourceKernels& kernels, const CoherencyProblem& problem,
                                const GroupLabellings& labellings, const Advance& advance);

}  // namespace vigil::cpu
