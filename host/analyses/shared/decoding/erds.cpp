#include "host/analyses/shared/decoding/erds.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/core/vectors.h"
#include "kernels/fft.h"
#include "kernels/parallel.h"
#include "vigil/v1/decode.pb.h"

namespace vigil {
namespace {

// Dayan et al. compare with the 2.8 s before the cue.
constexpr double kReferenceS = 2.8;
constexpr int kLowestHz = 4;
constexpr int kHighestHz = 40;
constexpr std::size_t kFrequencies = kHighestHz - kLowestHz + 1;

// One channel of the set, back from the basis that the epochs are kept in.
std::vector<double> channel_epoch(const SweptSet& set, std::size_t trial, std::size_t channel) {
  const FbcspProblem& problem = set.sweep.problem();
  std::vector<double> signal(problem.lead_in + problem.samples);
  for (std::size_t r = 0; r < problem.channels; ++r) {
    const double weight = set.span.basis[r * set.span.channels.size() + channel];
    if (weight == 0) continue;
    const double* epoch = &problem.epochs[(trial * problem.channels + r) * signal.size()];
    for (std::size_t s = 0; s < signal.size(); ++s) signal[s] += weight * epoch[s];
  }
  return signal;
}

// Adds to `power`, [frequency][time], that of the Hann-tapered window before each time.
void add_spectrogram(const double* signal, std::span<const int> window_ends,
                     const std::vector<double>& taper, RealFft& fft, double* power) {
  std::vector<double> window(taper.size());
  for (std::size_t time = 0; time < window_ends.size(); ++time) {
    const double* first = signal + window_ends[time] - taper.size();
    const double mean = std::accumulate(first, first + taper.size(), 0.0) / taper.size();
    for (std::size_t s = 0; s < taper.size(); ++s) window[s] = (first[s] - mean) * taper[s];
    fft.forward(window);
    for (std::size_t f = 0; f < kFrequencies; ++f) {
      power[f * window_ends.size() + time] += std::norm(fft.spectrum()[kLowestHz + f]);
    }
  }
}

// The ends of the windows that lie within the reference period, a step apart. The period ends with
// the baseline, and starts no earlier than the epochs do.
std::vector<int> reference_ends(const v1::DecodeSpec& spec, const DecodeSetup& setup, int window) {
  const int last = setup.sets[0].sweep.problem().window_ends[setup.grid.baseline().end - 1];
  const int first = std::max(last - to_samples(kReferenceS, spec.rate()), 0) + window;
  const int step = std::max(to_samples(spec.step(), spec.rate()), 1);
  std::vector<int> ends{last};
  while (ends.back() - step >= first) ends.push_back(ends.back() - step);
  return ends;
}

// Each course of `power` has the reference windows after its `times`.
std::vector<double> relative_change(std::span<const double> power, std::size_t times,
                                    std::size_t references) {
  std::vector<double> change;
  for (std::size_t first = 0; first < power.size(); first += times + references) {
    const auto before = power.subspan(first + times, references);
    const double reference =
        std::accumulate(before.begin(), before.end(), 0.0) / static_cast<double>(references);
    for (const double value : power.subspan(first, times)) change.push_back(value / reference - 1);
  }
  return change;
}

}  // namespace

void add_erds_maps(const v1::DecodeSpec& spec, const DecodeSetup& setup, const Context& context,
                   Result& result) {
  const SweptSet& set = setup.sets[0];
  const FbcspProblem& problem = set.sweep.problem();
  const std::size_t channels = set.span.channels.size();
  const std::size_t times = problem.times();
  const int second = to_samples(1, spec.rate());
  const int lead_in = problem.lead_in - (spec.zero_phase() ? problem.lead_in / 2 : 0);
  std::vector<double> taper(std::min(second, problem.window_lengths[0]));
  for (std::size_t s = 0; s < taper.size(); ++s) {
    taper[s] = 0.5 - 0.5 * std::cos(2 * std::numbers::pi * s / taper.size());
  }

  std::vector<int> ends = problem.window_ends;
  append(ends, reference_ends(spec, setup, static_cast<int>(taper.size())));
  std::vector<double> power(2 * channels * kFrequencies * ends.size());
  parallel_for(channels, [&](std::size_t channel) {
    RealFft fft(second);
    for (int trial = 0; trial < problem.trials; ++trial) {
      context.check_cancelled();
      const std::size_t map = setup.trials.trials[trial].label * channels + channel;
      add_spectrogram(channel_epoch(set, trial, channel).data() + lead_in, ends, taper, fft,
                      &power[map * kFrequencies * ends.size()]);
    }
  });

  std::vector<double> frequencies_hz;
  for (int bin = kLowestHz; bin <= kHighestHz; ++bin)
    frequencies_hz.push_back(bin * spec.rate() / second);
  result.arrays.emplace("frequencies", Array::along("frequency", frequencies_hz, "Hz"));
  result.arrays.emplace(
      "erds",
      Array(relative_change(power, times, ends.size() - times),
            {{"class", 2}, {"channel", channels}, {"frequency", kFrequencies}, {"time", times}},
            "fraction"));
}

}  // namespace vigil
