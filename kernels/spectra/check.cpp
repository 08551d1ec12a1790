#include "kernels/spectra/check.h"

namespace vigil {
namespace {

constexpr double kBandFeatureTolerance = 1e-5;

}  // namespace

std::string compare_band_features(Backend& tried, Backend& trusted, int signals, int samples) {
  std::minstd_rand random(11);
  const std::vector<double> values = uniform_noise(signals * samples, random);
  const SlidingWindows windows{3, 21, samples - 23};
  const FourierBands fourier{windows, uniform_noise(windows.length, random), 48, {2, 5, 16, 25}};
  WaveletBands wavelets{.windows = windows, .edges = {0, 1, 3}};
  for (const int length : {19, 19, 11, 11, 5, 5})
    wavelets.parts.push_back(uniform_noise(length, random));
  const auto compare = [&](auto kernel, const auto& bands) {
    return first_difference(tried.run(kernel, {values, samples}, bands, ignore_progress),
                            trusted.run(kernel, {values, samples}, bands, ignore_progress),
                            kBandFeatureTolerance);
  };
  return compare(kFourierFeatures, fourier) + compare(kWaveletFeatures, wavelets);
}

std::string compare_phases(Backend& tried, Backend& trusted, int channels, int epochs,
                           int samples) {
  std::minstd_rand random(21);
  const auto values = uniform_noise<double>(std::size_t{1} * channels * epochs * samples, random);
  const PhaseBatch batch{{values, samples}, epochs, samples / 3};
  return first_difference(tried.run(kSumPhases, batch, ignore_progress),
                          trusted.run(kSumPhases, batch, ignore_progress), 1e-9);
}

std::string check_spectra(Backend& tried, Backend& trusted) {
  return compare_band_features(tried, trusted, 3, 40) + compare_phases(tried, trusted, 2, 3, 20);
}

}  // namespace vigil
