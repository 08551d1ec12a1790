#include "kernels/fbcsp/cpu/filter_bank.h"

#include "kernels/cpu/convolution.h"
#include "kernels/parallel.h"

namespace vigil::cpu {

std::shared_ptr<const FilteredEpochs> filter_epochs(const FbcspProblem& problem) {
  const int tiles = (problem.trials + kTileTrials - 1) / kTileTrials;
  FilteredEpochs filtered{problem.channels, problem.trials, problem.samples, tiles * kTileTrials};
  filtered.bands.resize(problem.bands());
  for (auto& band : filtered.bands) band.resize(filtered.index(filtered.stride, 0, 0));

  // The circular convolution wraps round into the lead-in only, which is not kept.
  const std::size_t length = problem.lead_in + problem.samples;
  RealFft taps_fft(quick_fft_length(length));
  std::vector<Spectrum> responses;
  responses.reserve(problem.taps.size());
  for (const auto& taps : problem.taps) responses.push_back(spectrum_of(taps_fft, taps));

  const std::size_t frame = filtered.index(0, 1, 0);
  parallel_for(problem.channels, [&](std::size_t channel) {
    RealFft fft(quick_fft_length(length));
    for (std::size_t trial = 0; trial < problem.trials; ++trial) {
      const double* epoch = &problem.epochs[(trial * problem.channels + channel) * length];
      const Spectrum input = spectrum_of(fft, {epoch, length});
      for (int band = 0; band < problem.bands(); ++band) {
        convolve(input, responses[band], fft);
        const double* kept = &fft.signal()[problem.lead_in];
        float* out = &filtered.bands[band][filtered.index(trial, 0, channel)];
        for (int s = 0; s < problem.samples; ++s) out[s * frame] = static_cast<float>(kept[s]);
      }
    }
  });
  return std::make_shared<const FilteredEpochs>(std::move(filtered));
}

}  // namespace vigil::cpu
