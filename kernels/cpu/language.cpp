#include <algorithm>
#include <mutex>

#include "kernels/cpu/lane_array.h"
#include "kernels/cpu/language_kernels.h"
#include "kernels/fft.h"
#include "kernels/math/microstates.h"
#include "kernels/parallel.h"

namespace vigil::cpu {
namespace {

constexpr std::size_t kDrawsPerTask = 64;

std::size_t whole_tiles(int samples) {
  return std::size_t{1} * (samples + kTileSamples - 1) / kTileSamples * kTileSamples;
}

Clustering run_restart(const LanguageKernels& kernels, const ClusteringProblem& problem,
                       const ClusteringTiles& tiles, double total, std::size_t restart,
                       const Advance& advance) {
  Clustering found{problem.first_maps(restart), -total};
  const LaneArray<float> products(whole_tiles(tiles.samples));
  const LaneArray<float> sums(std::size_t{1} * tiles.states * tiles.width);
  for (int round = 1;; ++round) {
    if (round % 16 == 0) advance(0);
    std::fill_n(sums.at(), tiles.states * tiles.width, 0.0F);
    kernels.assign_and_sum(tiles, found.maps.data(), products.at(), sums.at());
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

}  // namespace

std::vector<double> sum_phases(const PhaseBatch& batch, const Advance& advance) {
  std::vector<double> sums(2 * batch.channels() * batch.bins);
  const std::size_t samples = batch.signals.samples;
  parallel_for(batch.channels(), [&](std::size_t channel) {
    RealFft fft(samples);
    for (std::size_t epoch = 0; epoch < batch.epochs; ++epoch) {
      fft.forward(
          batch.signals.values.subspan((channel * batch.epochs + epoch) * samples, samples));
      for (std::size_t bin = 0; bin < batch.bins; ++bin) {
        math::add_unit_phase(fft.spectrum()[bin].real(), fft.spectrum()[bin].imag(),
                             &sums[2 * (channel * batch.bins + bin)]);
      }
    }
    advance(1.0 / static_cast<double>(batch.channels()));
  });
  return sums;
}

std::vector<Clustering> cluster_maps(const LanguageKernels& kernels,
                                     const ClusteringProblem& problem, const Advance& advance) {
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
    found[restart] = run_restart(kernels, problem, tiles, total, restart, advance);
    advance(1.0 / static_cast<double>(found.size()));
  });
  return found;
}

std::vector<std::int32_t> search_subsets(const LanguageKernels& kernels,
                                         const SubsetProblem& problem, const Advance& advance) {
  const std::size_t parts = (problem.draws() + kDrawsPerTask - 1) / kDrawsPerTask;
  std::vector<std::int32_t> hits(problem.labellings() * problem.subsets());
  std::mutex mutex;
  parallel_for(problem.labellings() * parts, [&](std::size_t task) {
    const std::size_t first = task % parts * kDrawsPerTask;
    std::vector<std::int32_t> own(problem.subsets());
    kernels.count_hits(problem, task / parts, first,
                       std::min(first + kDrawsPerTask, problem.draws()), own.data());
    advance(1.0 / static_cast<double>(problem.labellings() * parts));
    const std::lock_guard lock(mutex);
    std::int32_t* row = &hits[task / parts * own.size()];
    std::transform(own.begin(), own.end(), row, row, std::plus());
  });
  return hits;
}

}  // namespace vigil::cpu
