#include "host/numerics/signal/fir.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "kernels/fft.h"

namespace vigil {
namespace {

// The ripples of a band's two edges add (6 dB), and the change to minimum phase costs a little.
constexpr double kDesignAttenuationDb = 68;
constexpr double kTransitionHz = 2;

double sinc(double x) {
  return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
}

// Replaces the spectrum by its log magnitude. The floor bounds the stop band's zeros, whose
// logarithms would otherwise alias in the cepstrum.
void take_log_magnitude(std::span<std::complex<double>> spectrum) {
  double peak = 0;
  for (const auto& bin : spectrum) peak = std::max(peak, std::norm(bin));
  for (auto& bin : spectrum) bin = 0.5 * std::log(std::norm(bin) + 1e-10 * peak);
}

}  // namespace

std::vector<double> design_low_pass(double pass_hz, double stop_hz, double rate_hz) {
  // Kaiser's formulas for the length and the window's shape.
  const double width_rad = 2 * std::numbers::pi * (stop_hz - pass_hz) / rate_hz;
  const int half = static_cast<int>(std::ceil((kDesignAttenuationDb - 7.95) / (4.57 * width_rad)));
  const double beta = 0.1102 * (kDesignAttenuationDb - 8.7);
  const double cutoff = (pass_hz + stop_hz) / rate_hz;

  std::vector<double> taps(2 * half + 1);
  for (int k = 0; k <= half; ++k) {
    const double along = static_cast<double>(k) / half;
    const double window = std::cyl_bessel_i(0.0, beta * std::sqrt(1 - along * along));
    taps[half - k] = taps[half + k] = window * sinc(cutoff * k);
  }
  const double gain = std::accumulate(taps.begin(), taps.end(), 0.0);
  for (double& tap : taps) tap /= gain;
  return taps;
}

std::vector<double> design_band_pass(double low_hz, double high_hz, double rate_hz) {
  const auto below = design_low_pass(std::max(low_hz - kTransitionHz, 0.0), low_hz, rate_hz);
  const auto through =
      design_low_pass(high_hz, std::min(high_hz + kTransitionHz, rate_hz / 2), rate_hz);
  std::vector<double> taps(std::max(below.size(), through.size()));
  std::copy(through.begin(), through.end(), &taps[(taps.size() - through.size()) / 2]);
  const std::size_t offset = (taps.size() - below.size()) / 2;
  for (std::size_t k = 0; k < below.size(); ++k) taps[offset + k] -= below[k];
  return taps;
}

std::vector<double> to_minimum_phase(std::span<const double> taps) {
  // Folding the real cepstrum onto positive times reflects every zero into the unit circle.
  RealFft fft(32 * std::bit_ceil(taps.size()));
  fft.forward(taps);
  take_log_magnitude(fft.spectrum());
  fft.inverse();
  const std::span<double> cepstrum = fft.signal();
  const std::size_t half = cepstrum.size() / 2;
  for (std::size_t k = 1; k < half; ++k) {
    cepstrum[k] *= 2;
    cepstrum[half + k] = 0;
  }
  fft.forward();
  for (auto& bin : fft.spectrum()) bin = std::exp(bin);
  fft.inverse();
  return {cepstrum.data(), cepstrum.data() + taps.size()};
}

}  // namespace vigil
