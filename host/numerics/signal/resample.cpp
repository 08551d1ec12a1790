#include "host/numerics/signal/resample.h"

#include <algorithm>
#include <array>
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

// Eight running sums, which the compiler keeps in vector registers. Their order is fixed, so a
// stream of floats and a whole signal of doubles give the same bits.
template <class Sample>
double weighted_sum(const double* taps, const Sample* samples, int count) {
  std::array<double, 8> sums{};
  int k = 0;
  for (; k + 8 <= count; k += 8) {
#pragma GCC unroll 8
    for (int lane = 0; lane < 8; ++lane) sums[lane] += taps[k + lane] * samples[k + lane];
  }
  double total =
      ((sums[0] + sums[2]) + (sums[4] + sums[6])) + ((sums[1] + sums[3]) + (sums[5] + sums[7]));
  for (; k < count; ++k) total += taps[k] * samples[k];
  return total;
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
  return weighted_sum(taps, newest - (history_ - 1), history_);
}

std::vector<double> Resampler::apply(std::span<const float> signal) const {
  if (signal.empty()) return {};
  std::vector<double> output(output_length(std::ssize(signal)));
  // A block at a time, so that its samples are widened once and stay in cache.
  constexpr std::int64_t kBlock = 1024;
  std::vector<double> held;
  for (std::int64_t first = 0; first < std::ssize(output); first += kBlock) {
    const std::int64_t end = std::min<std::int64_t>(first + kBlock, std::ssize(output));
    const std::int64_t oldest = newest_input(first) - (history_ - 1);
    held.resize(newest_input(end - 1) + 1 - oldest);
    for (std::int64_t i = 0; i < std::ssize(held); ++i) {
      held[i] = signal[std::clamp<std::int64_t>(oldest + i, 0, std::ssize(signal) - 1)];
    }
    for (std::int64_t m = first; m < end; ++m) {
      output[m] = weighted_sum(&phases_[(m * down_ + delay_) % up_ * history_],
                               &held[newest_input(m) - (history_ - 1) - oldest], history_);
    }
  }
  return output;
}

}  // namespace vigil
