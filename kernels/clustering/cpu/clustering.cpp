#include <algorithm>

#include "kernels/backend.h"
#include "kernels/clustering/clustering.h"
#include "kernels/clustering/cpu/loops.h"
#include "kernels/clustering/math.h"
#include "kernels/cpu/dispatch.h"
#include "kernels/cpu/lane_array.h"
#include "kernels/parallel.h"

namespace vigil::cpu {
namespace {

std::size_t whole_tiles(int samples) {
  return std::size_t{1} * (samples + kTileSamples - 1) / kTileSamples * kTileSamples;
}

Clustering run_restart(const ClusteringLoops& loops, const ClusteringProblem& problem,
                       const ClusteringTiles& tiles, double total, std::size_t restart,
                       const Advance& advance) {
  Clustering found{problem.first_maps(restart), -total};
  const LaneArray<float> products(whole_tiles(tiles.samples));
  const LaneArray<float> sums(std::size_t{1} * tiles.states * tiles.width);
  for (int round = 1;; ++round) {
    if (round % 16 == 0) advance(0);
    std::fill_n(sums.at(), tiles.states * tiles.width, 0.0F);
    loops.assign_and_sum(tiles, found.maps.data(), products.at(), sums.at());
    const double before = found.explained;
    found.explained = math::sum_of_squares(products.at(), tiles.samples);
    if (round == problem.most_rounds ||
        math::has_settled(found.explained, before, total, problem.tolerance))
      return found;
    for (std::size_t state = 0; state < tiles.states; ++state) {
      math::set_unit_map(sums.at(state * tiles.width), tiles.channels,
                         &found.maps[state * tiles.channels]);
    }
  }
}

std::vector<Clustering> cluster_maps(const ClusteringLoops& loops, const ClusteringProblem& problem,
                                     const Advance& advance) {
  const std::size_t channels = problem.channels;
  const int width = (problem.channels + kChannelStep - 1) / kChannelStep * kChannelStep;
  const LaneArray<float> by_channel(whole_tiles(problem.samples()) * channels);
  const LaneArray<float> by_sample(std::size_t{1} * problem.samples() * width);
  for (std::size_t s = 0; s < problem.samples(); ++s) {
    for (std::size_t c = 0; c < channels; ++c) {
      *by_sample.at(s * width + c) = problem.data[s * channels + c];
      *by_channel.at((s / kTileSamples * channels + c) * kTileSamples + s % kTileSamples) =
          problem.data[s * channels + c];
    }
  }
  const ClusteringTiles tiles{by_channel.at(),  by_sample.at(), problem.samples(),
                              problem.channels, width,          problem.states};
  const double total = problem.total_squares();
  std::vector<Clustering> found(problem.restarts());
  parallel_for(found.size(), [&](std::size_t restart) {
    found[restart] = run_restart(loops, problem, tiles, total, restart, advance);
    advance(1.0 / static_cast<double>(found.size()));
  });
  return found;
}

}  // namespace

void add_clustering(Backend& backend, InstructionSet set) {
  backend.add(kClusterMaps, cluster_maps, loops_for<ClusteringLoops>(set));
}

}  // namespace vigil::cpu
