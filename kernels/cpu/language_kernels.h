// Phase coherence, k-means and the subset search on the CPU, and their inner loops, which are
// compiled once for each instruction set.
#pragma once

#include "kernels/language.h"

namespace vigil::cpu {

inline constexpr int kTileSamples = 64;
inline constexpr int kChannelStep = 16;

// A ClusteringProblem's data twice, padded with zeros.
struct ClusteringTiles {
  const float* by_channel;  // [tile][channel][kTileSamples]
  const float* by_sample;   // [sample][width]
  int samples;
  int channels;
  int width;  // the channels, up to a multiple of kChannelStep
  int states;
};

struct LanguageKernels {
  // Sets each sample's product with its map, and adds the weighted samples to sums[state][width].
  // `products` has room for whole tiles.
  void (*assign_and_sum)(const ClusteringTiles& tiles, const float* maps, float* products,
                         float* sums);
  // Adds to hits[subset] the draws from `first` to before `end`.
  void (*count_hits)(const SubsetProblem& problem, std::size_t labelling, std::size_t first,
                     std::size_t end, std::int32_t* hits);
};

namespace simd_AVX3 {
extern const LanguageKernels kLanguageKernels;
}
namespace simd_AVX2 {
extern const LanguageKernels kLanguageKernels;
}
namespace simd_NEON {
extern const LanguageKernels kLanguageKernels;
}
namespace portable {
extern const LanguageKernels kLanguageKernels;
}

// The methods of Backend.
std::vector<double> sum_phases(const PhaseBatch& batch, const Advance& advance);
std::vector<Clustering> cluster_maps(const LanguageKernels& kernels,
                                     const ClusteringProblem& problem, const Advance& advance);
std::vector<std::int32_t> search_subsets(const LanguageKernels& kernels,
                                         const SubsetProblem& problem, const Advance& advance);

}  // namespace vigil::cpu
