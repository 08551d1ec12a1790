// Spectra of many short signals: band features in windows that slide a sample at a time, and
// phases.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/kernel.h"

namespace vigil {

// Signals of one length, end to end.
struct Signals {
  std::span<const double> values;
  int samples = 0;

  std::size_t count() const { return values.size() / samples; }
};

// Window w holds `length` samples from first + w on.
struct SlidingWindows {
  int first = 0;
  int length = 0;
  int count = 0;
};

// The mean, over a band's bins, of the logarithm of each tapered window's power.
struct FourierBands {
  SlidingWindows windows;
  std::vector<double> taper;  // as long as a window
  int fft_length = 0;
  std::vector<int> edges;  // band b is the bins from edges[b] to before edges[b + 1]
};

// The mean, over a band's wavelets and a window's samples, of the size of the signal's convolution
// with the wavelet. The signal is zero beyond its ends.
struct WaveletBands {
  SlidingWindows windows;
  // The real and then the imaginary part of each wavelet, of odd lengths and centred.
  std::vector<std::vector<double>> parts;
  std::vector<int> edges;  // band b is the wavelets from edges[b] to before edges[b + 1]

  // A transform length at which the convolution does not wrap round.
  std::size_t fft_length(int samples) const;
  // [part][fft_length], each with its centre at sample 0.
  std::vector<double> wrapped_parts(std::size_t fft_length) const;
};

// Both give [signal][band][window].
inline constexpr Kernel<std::vector<float>(const Signals&, const FourierBands&, const Advance&)>
    kFourierFeatures{"fourier_features"};
inline constexpr Kernel<std::vector<float>(const Signals&, const WaveletBands&, const Advance&)>
    kWaveletFeatures{"wavelet_features"};

// The answer is [channel][bin][cosine, sine]: the unit vector of each untapered epoch's phase,
// summed over the epochs. A bin with no power adds nothing.
struct PhaseBatch {
  Signals signals;  // [channel][epoch]
  int epochs = 0;
  int bins = 0;  // from 0; at most samples / 2 + 1

  std::size_t channels() const { return signals.count() / epochs; }
};

inline constexpr Kernel<std::vector<double>(const PhaseBatch&, const Advance&)> kSumPhases{
    "sum_phases"};

}  // namespace vigil
