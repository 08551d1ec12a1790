#include "host/trials/cleaning/filters.h"

#include <algorithm>
#include <cmath>

#include "kernels/fft.h"

namespace vigil {
namespace {

// a + sign x b, for symmetric taps of odd lengths.
std::vector<double> add_centred(const std::vector<double>& a, double sign,
                                const std::vector<double>& b) {
  std::vector<double> sum(std::max(a.size(), b.size()));
  for (std::size_t k = 0; k < a.size(); ++k) sum[(sum.size() - a.size()) / 2 + k] += a[k];
  for (std::size_t k = 0; k < b.size(); ++k) sum[(sum.size() - b.size()) / 2 + k] += sign * b[k];
  return sum;
}

}  // namespace

RecordingFilter::RecordingFilter(std::vector<double> taps, bool passes_offset, Phase phase)
    : taps_(phase == Phase::kCausal && taps.size() > 1 ? to_minimum_phase(taps) : std::move(taps)),
      passes_offset_(passes_offset),
      delay_(phase == Phase::kCausal ? 0 : std::ssize(taps_) / 2) {}

RecordingFilter RecordingFilter::band_pass(double low_hz, double high_hz, double rate_hz,
                                           Phase phase) {
  std::vector<double> taps{1};
  if (high_hz <= rate_hz / 2 - 1)
    taps = design_low_pass(high_hz, std::min(high_hz + 2, rate_hz / 2), rate_hz);
  if (low_hz > 0)
    taps = add_centred(taps, -1, design_low_pass(std::max(low_hz - 2, 0.0), low_hz, rate_hz));
  return {taps, low_hz == 0, phase};
}

RecordingFilter RecordingFilter::notch(double centre_hz, double rate_hz, Phase phase) {
  const std::vector<double> band =
      add_centred(design_low_pass(centre_hz + 0.5, centre_hz + 1.5, rate_hz), -1,
                  design_low_pass(centre_hz - 1.5, centre_hz - 0.5, rate_hz));
  return {add_centred({1}, -1, band), true, phase};
}

void RecordingFilter::apply(std::span<float> signal, std::span<const Segment> segments) const {
  // Overlap-save: each transform yields `step` samples.
  const std::int64_t history = std::ssize(taps_) - 1;
  std::int64_t longest = 1;
  for (const Segment& segment : segments) longest = std::max(longest, segment.samples);
  RealFft fft(
      quick_fft_length(history + std::min(longest, std::max<std::int64_t>(3 * history, 1024))));
  const std::span<double> block = fft.signal();
  const std::int64_t step = std::ssize(block) - history;
  fft.forward(taps_);
  const std::vector<std::complex<double>> response(fft.spectrum().begin(), fft.spectrum().end());
  for_each_stretch(signal, segments, [&](std::int64_t first, std::int64_t samples) {
    const std::vector<float> input(&signal[first], &signal[first] + samples);
    // An amplifier's offset can be a thousand times the EEG, more than the stop band removes.
    const double offset = input[0];
    for (std::int64_t done = 0; done < samples; done += step) {
      for (std::int64_t i = 0; i < std::ssize(block); ++i) {
        block[i] =
            input[std::clamp<std::int64_t>(done + delay_ - history + i, 0, samples - 1)] - offset;
      }
      fft.forward();
      std::ranges::transform(fft.spectrum(), response, fft.spectrum().begin(), std::multiplies());
      fft.inverse();
      for (std::int64_t i = 0; i < std::min(step, samples - done); ++i) {
        signal[first + done + i] =
            static_cast<float>(block[history + i] + (passes_offset_ ? offset : 0));
      }
    }
  });
}

void for_each_stretch(std::span<const float> signal, std::span<const Segment> segments,
                      const std::function<void(std::int64_t, std::int64_t)>& visit) {
  for (const Segment& segment : segments) {
    const std::int64_t last = segment.first_sample + segment.samples;
    for (std::int64_t first = segment.first_sample, end = first; first < last; first = ++end) {
      while (end < last && !std::isnan(signal[end])) ++end;
      if (end > first) visit(first, end - first);
    }
  }
}

}  // namespace vigil
