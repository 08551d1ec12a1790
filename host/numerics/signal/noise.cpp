#include "host/numerics/signal/noise.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/fft.h"

namespace vigil {

SpectrumShape pink_spectrum() {
  return [](double hz) { return 1 / std::sqrt(std::max(hz, 0.5)); };
}

SpectrumShape rhythm_spectrum(double centre_hz, double width_hz) {
  return [=](double hz) { return std::exp(-0.5 * std::pow((hz - centre_hz) / width_hz, 2)); };
}

std::vector<double> shaped_noise(std::size_t samples, double rate_hz, const SpectrumShape& shape,
                                 RandomStream& random) {
  RealFft fft(quick_fft_length(samples));
  const auto length = static_cast<double>(fft.signal().size());
  const auto bins = fft.spectrum();
  std::ranges::fill(bins, 0.0);
  double power = 0;
  for (std::size_t k = 1; k + 1 < bins.size(); ++k) {
    const double amplitude = shape(k * rate_hz / length);
    if (amplitude < 1e-6) continue;
    // A complex normal number of mean power 1.
    const double radius = std::sqrt(-std::log(random.uniform()));
    bins[k] = std::polar(amplitude * radius, 2 * std::numbers::pi * random.uniform());
    power += 2 * amplitude * amplitude;
  }
  fft.inverse();
  std::vector<double> noise(fft.signal().begin(), fft.signal().begin() + samples);
  for (double& sample : noise) sample *= length / std::sqrt(power);
  return noise;
}

}  // namespace vigil
