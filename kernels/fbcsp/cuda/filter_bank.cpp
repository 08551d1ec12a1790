#include "kernels/fbcsp/cuda/filter_bank.h"

#include <algorithm>

#include "kernels/cuda/convolution_kernels.h"
#include "kernels/cuda/fft.h"
#include "kernels/cuda/launch.h"
#include "kernels/fbcsp/cuda/filter_bank_kernels.h"
#include "kernels/fft.h"

namespace vigil::cuda {
namespace {

const double2* frequency_responses(Stream& stream, const FbcspProblem& problem,
                                   std::size_t length) {
  std::vector<double> taps(problem.bands() * length);
  for (int band = 0; band < problem.bands(); ++band) {
    std::copy(problem.taps[band].begin(), problem.taps[band].end(), &taps[band * length]);
  }
  auto* responses = stream.scratch<double2>(problem.bands() * (length / 2 + 1));
  FftPlan(stream, FftPlan::kForward, length, problem.bands())
      .forward(stream.upload(taps), responses);
  return responses;
}

// A trial at a time: that needs little memory, and cuFFT's plan, and so its rounding, never depends
// on how much there is. The circular convolution wraps round into the lead-in only.
void filter_trials(Stream& stream, const FbcspProblem& problem, float* filtered) {
  const std::size_t bands = problem.bands();
  const std::size_t trials = problem.trials;
  const std::size_t channels = problem.channels;
  const std::size_t length = problem.lead_in + problem.samples;
  const std::size_t padded = quick_fft_length(length);
  const std::size_t bins = padded / 2 + 1;
  const double2* responses = frequency_responses(stream, problem, padded);
  auto* epoch = stream.scratch<double>(channels * length);
  auto* signals = stream.scratch<double>(bands * channels * padded);
  auto* spectra = stream.scratch<double2>(channels * bins);
  auto* products = stream.scratch<double2>(bands * channels * bins);
  const FftPlan to_spectra(stream, FftPlan::kForward, padded, channels);
  const FftPlan to_signals(stream, FftPlan::kInverse, padded, bands * channels);
  for (std::size_t trial = 0; trial < trials; ++trial) {
    stream.copy_in(&problem.epochs[trial * channels * length], sizeof(double) * channels * length,
                   epoch);
    launch(stream, channels * padded, PadSignals{epoch, length, padded, signals});
    to_spectra.forward(signals, spectra);
    launch(stream, bands * channels * bins,
           ApplyResponses{spectra, responses, channels, bins, products});
    to_signals.inverse(products, signals);
    launch(stream, problem.samples * bands * channels,
           KeepFiltered{signals + problem.lead_in, padded, 1.0 / static_cast<double>(padded), bands,
                        trials, channels, filtered + trial * channels});
  }
}

}  // namespace

Resident<float> filter_epochs(const DevicePool& pool, const FbcspProblem& problem) {
  const std::size_t signals = problem.taps.size() * problem.trials * problem.channels;
  return {pool, problem.samples * signals,
          [&](Stream& stream, float* filtered) { filter_trials(stream, problem, filtered); }};
}

}  // namespace vigil::cuda
