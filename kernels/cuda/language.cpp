#include "kernels/cuda/language.h"

#include <algorithm>
#include <mutex>

#include "kernels/cuda/fft.h"
#include "kernels/cuda/language_kernels.h"
#include "kernels/cuda/launch.h"
#include "kernels/cuda/resident.h"

namespace vigil::cuda {
namespace {

void run_restarts(Stream& stream, const ClusteringProblem& problem, const float* data, Batch batch,
                  const Advance& advance, std::vector<Clustering>& found) {
  const std::size_t samples = problem.samples();
  const std::size_t map_values = std::size_t{1} * problem.states * problem.channels;
  const double total = problem.total_squares();
  std::vector<float> maps;
  for (std::size_t i = 0; i < batch.count; ++i)
    std::ranges::copy(problem.first_maps(batch.first + i), std::back_inserter(maps));
  std::vector<double> explained(batch.count, -total);
  std::vector<std::uint8_t> active(batch.count, 1);
  const Restarts r{data,
                   samples,
                   static_cast<std::size_t>(problem.channels),
                   static_cast<std::size_t>(problem.states),
                   stream.upload(maps),
                   stream.scratch<float>(maps.size()),
                   stream.scratch<float>(batch.count * samples),
                   stream.scratch<std::uint8_t>(batch.count * samples),
                   stream.upload(explained),
                   stream.upload(active)};
  for (int round = 1; round <= problem.most_rounds && std::ranges::count(active, 1) > 0; ++round) {
    advance(0);
    launch(stream, batch.count * samples, AssignSamples{r});
    launch(stream, batch.count,
           JudgeRestarts{r, total, problem.tolerance, round == problem.most_rounds});
    launch(stream, maps.size(), SumStates{r});
    launch(stream, batch.count * problem.states, MoveMaps{r});
    stream.download(r.active, active.size(), active.data());
  }
  stream.download(r.maps, maps.size(), maps.data());
  stream.download(r.explained, explained.size(), explained.data());
  for (std::size_t i = 0; i < batch.count; ++i) {
    found[batch.first + i] = {{maps.begin() + i * map_values, maps.begin() + (i + 1) * map_values},
                              explained[i]};
  }
}

// The hits of the batch's draws, for each labelling that they belong to.
std::vector<std::int32_t> search_draws(Stream& stream, const SubsetProblem& problem, Batch batch) {
  const math::SubsetView view{stream.upload(problem.values.data(), problem.values.size()),
                              stream.upload(problem.labels.data(), problem.labels.size()),
                              problem.participants(),
                              problem.features,
                              problem.classes,
                              problem.shrinkage};
  const auto hits = thread_arrays<std::int32_t>(stream, batch.count, problem.subsets());
  launch(stream, batch.count,
         SearchSubsets{
             view, stream.upload(problem.orders.data(), problem.orders.size()), problem.draws(),
             batch.first, thread_arrays<std::int32_t>(stream, batch.count, problem.participants()),
             thread_arrays<float>(stream, batch.count,
                                  math::subset_scratch_size(problem.features, problem.classes)),
             hits});
  const std::size_t labellings =
      (batch.first + batch.count - 1) / problem.draws() - batch.first / problem.draws() + 1;
  std::vector<std::int32_t> sums(labellings * problem.subsets());
  auto* on_device = stream.scratch<std::int32_t>(sums.size());
  launch(stream, sums.size(), SumDraws{hits, problem.draws(), batch.first, batch.count, on_device});
  stream.download(on_device, sums.size(), sums.data());
  return sums;
}

}  // namespace

std::vector<double> sum_phases(const DevicePool& pool, const PhaseBatch& batch,
                               const Advance& advance) {
  const std::size_t samples = batch.signals.samples;
  const std::size_t epochs = batch.epochs;
  const std::size_t bins = batch.bins;
  std::vector<double> sums(2 * batch.channels() * bins);
  // A signal and a spectrum for each transform, and as much again for cuFFT's own use.
  pool.run_in_batches(
      batch.channels(), 4 * sizeof(double) * epochs * samples, [&](Stream& stream, Batch some) {
        double* signals = stream.upload(&batch.signals.values[some.first * epochs * samples],
                                        some.count * epochs * samples);
        auto* spectra = stream.scratch<double2>(some.count * epochs * (samples / 2 + 1));
        auto* on_device = stream.scratch<double>(2 * some.count * bins);
        FftPlan(stream, FftPlan::kForward, samples, some.count * epochs).forward(signals, spectra);
        launch(stream, some.count * bins,
               SumPhases{spectra, epochs, samples / 2 + 1, bins, on_device});
        stream.download(on_device, 2 * some.count * bins, &sums[2 * some.first * bins]);
        advance(static_cast<double>(some.count) / static_cast<double>(batch.channels()));
      });
  return sums;
}

std::vector<Clustering> cluster_maps(const DevicePool& pool, const ClusteringProblem& problem,
                                     const Advance& advance) {
  const Resident<float> data(pool, problem.data.size(), [&](Stream& stream, float* copy) {
    stream.copy_in(problem.data.data(), problem.data.size_bytes(), copy);
  });
  std::vector<Clustering> found(problem.restarts());
  const std::size_t bytes_per_restart =
      std::size_t{5} * problem.samples() + 2 * sizeof(float) * problem.states * problem.channels;
  pool.run_in_batches(found.size(), bytes_per_restart, [&](Stream& stream, Batch batch) {
    run_restarts(stream, problem, data.on(stream), batch, advance, found);
    advance(static_cast<double>(batch.count) / static_cast<double>(found.size()));
  });
  return found;
}

std::vector<std::int32_t> search_subsets(const DevicePool& pool, const SubsetProblem& problem,
                                         const Advance& advance) {
  const std::size_t items = problem.labellings() * problem.draws();
  const std::size_t bytes_per_item =
      sizeof(float) * (2 * problem.subsets() + problem.participants() +
                       math::subset_scratch_size(problem.features, problem.classes));
  std::vector<std::int32_t> hits(problem.labellings() * problem.subsets());
  std::mutex mutex;
  pool.run_in_batches(items, bytes_per_item, [&](Stream& stream, Batch batch) {
    const std::vector<std::int32_t> part = search_draws(stream, problem, batch);
    advance(static_cast<double>(batch.count) / static_cast<double>(items));
    const std::lock_guard lock(mutex);
    std::int32_t* rows = &hits[batch.first / problem.draws() * problem.subsets()];
    std::transform(part.begin(), part.end(), rows, rows, std::plus());
  });
  return hits;
}

}  // namespace vigil::cuda
