#include "host/signal/resample.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace vigil {
namespace {

// These bound the length of the filter.
constexpr int kMaxSmallTerm = 512;
constexpr int kMaxLargeTerm = 8192;

// The fraction nearest to `ratio` within those bounds, as {up, down}.
std::pair<int, int> nearest_fraction(double ratio) {
  const double large_over_small = std::max(ratio, 1 / ratio);
  int best = 1;
  const auto error = [&](int small) {
    return std::abs(std::round(small * large_over_small) / small - large_over_small);
  };
  for (int small = 2; small <= kMaxSmallTerm && small * large_over_small <= kMaxLargeTerm;
       ++small) {
    if (error(small) < error(best) - 1e-9) best = small;
  }
  const int large = static_cast<int>(std::lround(best * large_over_small));
  return ratio < 1 ? std::pair(best, large) : std::pair(large, best);
}

}  // namespace

Resampler::Resampler(double from_hz, double to_hz, Phase phase) {
  std::tie(up_, down_) = nearest_fraction(to_hz / from_hz);
  rate_hz_ = from_hz * up_ / down_;
  if (up_ != down_) {
    const double nyquist_hz = std::min(from_hz, rate_hz_) / 2;
    taps_ = design_low_pass(0.8 * nyquist_hz, nyquist_hz, from_hz * up_);
    if (phase == Phase::kCausal) taps_ = to_minimum_phase(taps_);
    if (phase == Phase::kZero) delay_ = static_cast<int>(taps_.size() / 2);
  }
  history_ = (static_cast<int>(taps_.size()) + up_ - 1) / up_;
  phases_.resize(static_cast<std::size_t>(up_) * history_);
  for (int offset = 0; offset < up_; ++offset) {
    // Each phase gets a gain of exactly 1 at 0 Hz. Otherwise an amplifier's offset, which can be a
    // thousand times the EEG, would leak into it as a tone.
    double gain = 0;
    for (std::size_t k = offset; k < taps_.size(); k += up_) gain += taps_[k];
    for (std::size_t k = offset; k < taps_.size(); k += up_) {
      taps_[k] /= gain;
      phases_[(offset + 1) * history_ - 1 - k / up_] = taps_[k];
    }
  }
}

std::int64_t Resampler::output_length(std::int64_t input_length) const {
  return (input_length * up_ + down_ - 1) / down_;
}

double Resampler::sample_at(std::int64_t m, const float* newest) const {
  const double* taps = &phases_[(m * down_ + delay_) % up_ * history_];
  return std::transform_reduce(taps, taps + history_, newest - (history_ - 1), 0.0);
}

std::vector<double> Resampler::apply(std::span<const float> signal) const {
  if (signal.empty()) return {};
  std::vector<float> held(history_, signal.front());
  held.insert(held.end(), signal.begin(), signal.end());
  held.insert(held.end(), history_, signal.back());
  std::vector<double> output(output_length(std::ssize(signal)));
  for (std::int64_t m = 0; m < std::ssize(output); ++m) {
    output[m] = sample_at(m, &held[history_ + newest_input(m)]);
  }
  return output;
}

}  // namespace vigil
