#include <algorithm>
#include <numeric>

#include "kernels/backend.h"
#include "kernels/coherency/coherency.h"
#include "kernels/coherency/cpu/loops.h"
#include "kernels/coherency/math.h"
#include "kernels/cpu/dispatch.h"
#include "kernels/cpu/lane_array.h"
#include "kernels/fft.h"
#include "kernels/parallel.h"

namespace vigil::cpu {
namespace {

constexpr int kEpochsPerTask = 256;

// Writes the coefficients of epochs `first` to before `end`.
void transform_epochs(const CoherencyLoops& loops, const EpochBatch& batch, std::size_t first,
                      std::size_t end, float* coefficients) {
  const int rows = padded_to(batch.nodes, kPanelStep);
  const int columns = padded_to(batch.samples, kPanelStep);
  std::vector<double> mixing(batch.mixing.begin(), batch.mixing.end());
  mixing.resize(static_cast<std::size_t>(rows) * batch.channels);
  const std::vector<double> taper = hann_taper(batch.samples);
  const LaneArray<double> channels(static_cast<std::size_t>(batch.channels) * columns);
  const LaneArray<double> nodes(static_cast<std::size_t>(rows) * columns);
  RealFft fft(batch.samples);
  double* tapered = fft.signal().data();
  const std::complex<double>* spectrum = fft.spectrum().data() + batch.first_bin;
  for (std::size_t epoch = first; epoch < end; ++epoch) {
    for (std::size_t c = 0; c < batch.channels; ++c) {
      const float* signal = &batch.signal[(epoch * batch.channels + c) * batch.samples];
      double* widened = channels.at(c * columns);
#pragma omp simd
      for (int i = 0; i < batch.samples; ++i) widened[i] = signal[i];
    }
    loops.multiply({mixing.data(), channels.at(), nodes.at(), rows, columns, batch.channels});
    for (std::size_t node = 0; node < batch.nodes; ++node) {
      const double* signal = nodes.at(node * columns);
      const double mean = std::reduce(signal, signal + batch.samples) / batch.samples;
#pragma omp simd
      for (int i = 0; i < batch.samples; ++i) tapered[i] = (signal[i] - mean) * taper[i];
      fft.forward();
      float* out = coefficients + (epoch * batch.bins * batch.nodes + node) * 2;
      for (int bin = 0; bin < batch.bins; ++bin, out += 2 * batch.nodes) {
        out[0] = static_cast<float>(spectrum[bin].real());
        out[1] = static_cast<float>(spectrum[bin].imag());
      }
    }
  }
}

void add_cross_terms(const float* coefficients, int nodes, double* terms) {
  for (int second = 0; second < nodes; ++second) {
    // math::cross_term(), with what the row shares taken out of the loop.
    const double real = coefficients[2 * second];
    const double imaginary = coefficients[2 * second + 1];
    for (int first = 0; first < second; ++first) {
      *terms++ += coefficients[2 * first + 1] * real - coefficients[2 * first] * imaginary;
    }
    *terms++ += math::cross_term(coefficients, second, second);
  }
}

// [word][labelling], with a last labelling that holds every item.
std::vector<std::uint32_t> pack_members(const GroupLabellings& labellings) {
  const std::size_t items = labellings.items.size();
  const std::size_t rows = labellings.count() + 1;
  std::vector<std::uint32_t> words((items + kSubsetItems - 1) / kSubsetItems * rows);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t first = 0; first < items; first += kSubsetItems) {
      std::uint32_t word = 0;
      for (std::size_t i = first; i < std::min(first + kSubsetItems, items); ++i) {
        const std::uint32_t bit = row + 1 < rows ? labellings.labels[row * items + i] : 1;
        word |= bit << (i - first);
      }
      words[first / kSubsetItems * rows + row] = word;
    }
  }
  return words;
}

// Fills one bin of `sums`, which is [labelling][bin][term].
void sum_groups(const CoherencyLoops& loops, const CoherencyProblem& problem,
                std::span<const int> items, const std::vector<std::uint32_t>& members,
                std::size_t rows, int bin, double* sums) {
  const math::ItemSpectra spectra{problem.terms.empty() ? nullptr : problem.terms.data(),
                                  problem.coefficients.data(), problem.scales.data(), problem.nodes,
                                  problem.bins};
  const std::size_t count = problem.terms_in_bin();
  const std::size_t stride = padded_to(problem.terms_in_bin(), kSubsetTerms);
  const LaneArray<double> terms(kSubsetItems * stride);
  const LaneArray<double> tables(kSubsetTableSize);
  const LaneArray<double> blocks(stride * rows);  // [block of terms][labelling][term]
  for (std::size_t first = 0; first < items.size(); first += kSubsetItems) {
    for (std::size_t i = first; i < std::min(first + kSubsetItems, items.size()); ++i) {
      for (int node = 0; node < problem.nodes; ++node) {
        math::exact_terms(spectra, items[i], bin, node, terms.at((i - first) * stride));
      }
    }
    for (std::size_t term = 0; term < stride; term += kSubsetTerms) {
      loops.add_subsets(terms.at(term), stride, &members[first / kSubsetItems * rows], rows,
                        tables.at(), blocks.at(term * rows));
    }
  }
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t term = 0; term < count; term += kSubsetTerms) {
      std::copy_n(blocks.at(term * rows + row * kSubsetTerms),
                  std::min<std::size_t>(kSubsetTerms, count - term),
                  sums + (row * problem.bins + bin) * count + term);
    }
  }
}

std::vector<double> differences_of(const CoherencyProblem& problem, const double* part,
                                   const double* whole) {
  const int nodes = problem.nodes;
  std::vector<double> differences(problem.bands.size() * nodes * nodes);
  double* matrix = differences.data();
  for (const BinRange& band : problem.bands) {
    for (int second = 1; second < nodes; ++second) {
      for (int first = 0; first < second; ++first) {
        matrix[first * nodes + second] = math::band_difference(part, whole, problem.terms_in_bin(),
                                                               band.first, band.end, first, second);
      }
    }
    matrix += nodes * nodes;
  }
  return differences;
}

CrossSpectra cross_spectra(const CoherencyLoops& loops, const EpochBatch& batch,
                           const Advance& advance) {
  const std::size_t epochs = batch.epochs;
  const std::size_t terms = math::packed_size(batch.nodes);
  CrossSpectra spectra{std::vector<float>(epochs * batch.bins * batch.nodes * 2),
                       std::vector<double>(batch.bins * terms)};
  parallel_for((epochs + kEpochsPerTask - 1) / kEpochsPerTask, [&](std::size_t task) {
    advance(0);
    const std::size_t first = task * kEpochsPerTask;
    transform_epochs(loops, batch, first, std::min(first + kEpochsPerTask, epochs),
                     spectra.coefficients.data());
  });
  // Neighbouring bins share cache lines.
  constexpr std::size_t kBinsPerTask = 8;
  const std::size_t bins = batch.bins;
  parallel_for((bins + kBinsPerTask - 1) / kBinsPerTask, [&](std::size_t task) {
    const std::size_t end = std::min((task + 1) * kBinsPerTask, bins);
    for (std::size_t epoch = 0; epoch < epochs; ++epoch) {
      for (std::size_t bin = task * kBinsPerTask; bin < end; ++bin) {
        add_cross_terms(&spectra.coefficients[(epoch * bins + bin) * batch.nodes * 2], batch.nodes,
                        &spectra.terms[bin * terms]);
      }
    }
    advance(static_cast<double>(end - task * kBinsPerTask) / batch.bins);
  });
  return spectra;
}

GroupDifferences compare_groups(const CoherencyLoops& loops, const CoherencyProblem& problem,
                                const GroupLabellings& labellings, const Advance& advance) {
  const std::size_t count = labellings.count();
  const std::size_t row_size = static_cast<std::size_t>(problem.bins) * problem.terms_in_bin();
  const std::vector<std::uint32_t> members = pack_members(labellings);
  std::vector<double> sums((count + 1) * row_size);
  parallel_for(problem.bins, [&](std::size_t bin) {
    sum_groups(loops, problem, labellings.items, members, count + 1, static_cast<int>(bin),
               sums.data());
    advance(1.0 / problem.bins);
  });
  GroupDifferences found{.maxima = std::vector<double>(count)};
  parallel_for(count, [&](std::size_t row) {
    std::vector<double> differences =
        differences_of(problem, &sums[row * row_size], &sums[count * row_size]);
    const auto [low, high] = std::ranges::minmax(differences);
    found.maxima[row] = std::max(high, -low);
    if (row == 0) found.differences = std::move(differences);
  });
  return found;
}

}  // namespace

void add_coherency(Backend& backend, InstructionSet set) {
  const auto& loops = loops_for<CoherencyLoops>(set);
  backend.add(kCrossSpectra, cross_spectra, loops);
  backend.add(kCompareGroups, compare_groups, loops);
}

}  // namespace vigil::cpu
