#include <algorithm>

#include "kernels/backend.h"
#include "kernels/cpu/convolution.h"
#include "kernels/cpu/dispatch.h"
#include "kernels/parallel.h"
#include "kernels/spectra/math.h"
#include "kernels/spectra/spectra.h"

namespace vigil::cpu {
namespace {

constexpr std::size_t kSignalsPerTask = 32;

// Calls work(fft, signal, out) for each signal, where `out` has room for [band][window].
template <class Bands, class Work>
std::vector<float> for_each_signal(const Signals& signals, const Bands& bands,
                                   std::size_t fft_length, const Advance& advance,
                                   const Work& work) {
  const std::size_t per_signal = (bands.edges.size() - 1) * bands.windows.count;
  std::vector<float> features(signals.count() * per_signal);
  parallel_for((signals.count() + kSignalsPerTask - 1) / kSignalsPerTask, [&](std::size_t task) {
    RealFft fft(fft_length);
    const std::size_t end = std::min((task + 1) * kSignalsPerTask, signals.count());
    for (std::size_t s = task * kSignalsPerTask; s < end; ++s) {
      work(fft, signals.values.subspan(s * signals.samples, signals.samples),
           &features[s * per_signal]);
      advance(1.0 / static_cast<double>(signals.count()));
    }
  });
  return features;
}

void fourier_features(const FourierBands& bands, RealFft& fft, std::span<const double> signal,
                      float* out) {
  const SlidingWindows& windows = bands.windows;
  const std::span<double> tapered = fft.signal();
  const auto* bins = reinterpret_cast<const double*>(fft.spectrum().data());
  std::ranges::fill(tapered, 0.0);
  for (int w = 0; w < windows.count; ++w) {
    std::transform(bands.taper.begin(), bands.taper.end(), &signal[windows.first + w],
                   tapered.begin(), std::multiplies());
    fft.forward();
    for (std::size_t b = 0; b + 1 < bands.edges.size(); ++b) {
      out[b * windows.count + w] = static_cast<float>(
          math::mean_log_power(bins + 2 * bands.edges[b], bands.edges[b + 1] - bands.edges[b]));
    }
  }
}

void wavelet_features(const WaveletBands& bands, const std::vector<Spectrum>& responses,
                      RealFft& fft, std::span<const double> signal, float* out) {
  const SlidingWindows& windows = bands.windows;
  const Spectrum input = spectrum_of(fft, signal);
  const auto kept = fft.signal().subspan(windows.first, windows.length + windows.count - 1);
  std::vector<double> real(kept.size());
  std::vector<double> sizes(kept.size());
  for (std::size_t b = 0; b + 1 < bands.edges.size(); ++b) {
    std::ranges::fill(sizes, 0.0);
    for (int wavelet = bands.edges[b]; wavelet < bands.edges[b + 1]; ++wavelet) {
      convolve(input, responses[2 * wavelet], fft);
      std::ranges::copy(kept, real.begin());
      convolve(input, responses[2 * wavelet + 1], fft);
      for (std::size_t s = 0; s < kept.size(); ++s)
        sizes[s] += std::sqrt(real[s] * real[s] + kept[s] * kept[s]);
    }
    math::sliding_sums(sizes.data(), windows.length, windows.count,
                       1.0 / (windows.length * (bands.edges[b + 1] - bands.edges[b])),
                       out + b * windows.count);
  }
}

std::vector<float> fourier_band_features(const Signals& signals, const FourierBands& bands,
                                         const Advance& advance) {
  return for_each_signal(
      signals, bands, bands.fft_length, advance,
      [&](RealFft& fft, auto signal, float* out) { fourier_features(bands, fft, signal, out); });
}

std::vector<float> wavelet_band_features(const Signals& signals, const WaveletBands& bands,
                                         const Advance& advance) {
  const std::size_t length = bands.fft_length(signals.samples);
  const std::vector<double> parts = bands.wrapped_parts(length);
  RealFft parts_fft(length);
  std::vector<Spectrum> responses(bands.parts.size());
  for (std::size_t p = 0; p < responses.size(); ++p) {
    responses[p] = spectrum_of(parts_fft, std::span(parts).subspan(p * length, length));
  }
  return for_each_signal(signals, bands, length, advance,
                         [&](RealFft& fft, auto signal, float* out) {
                           wavelet_features(bands, responses, fft, signal, out);
                         });
}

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

}  // namespace

void add_spectra(Backend& backend, InstructionSet /*set*/) {
  backend.add(kFourierFeatures, fourier_band_features);
  backend.add(kWaveletFeatures, wavelet_band_features);
  backend.add(kSumPhases, sum_phases);
}

}  // namespace vigil::cpu
