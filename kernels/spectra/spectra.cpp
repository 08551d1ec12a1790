#include "kernels/spectra/spectra.h"

#include <algorithm>

#include "kernels/fft.h"

namespace vigil {

std::size_t WaveletBands::fft_length(int samples) const {
  std::size_t longest = 0;
  for (const auto& part : parts) longest = std::max(longest, part.size());
  return quick_fft_length(std::max(samples + longest / 2, longest));
}

std::vector<double> WaveletBands::wrapped_parts(std::size_t fft_length) const {
  std::vector<double> wrapped(parts.size() * fft_length);
  for (std::size_t p = 0; p < parts.size(); ++p) {
    for (std::size_t k = 0; k < parts[p].size(); ++k) {
      wrapped[p * fft_length + (k + fft_length - parts[p].size() / 2) % fft_length] = parts[p][k];
    }
  }
  return wrapped;
}

}  // namespace vigil
