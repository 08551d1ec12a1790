#include "host/numerics/signal/resample.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace vigil::test {
namespace {

double sine_at(double hz, double time_s) { return std::sin(2 * std::numbers::pi * hz * time_s); }

std::vector<float> sine_of(double hz, double rate_hz) {
  std::vector<float> signal(static_cast<std::size_t>(6 * rate_hz));
  for (std::size_t s = 0; s < signal.size(); ++s) signal[s] = sine_at(hz, s / rate_hz);
  return signal;
}

// Over the seconds 1 to 5, at 125 Hz.
double amplitude_of(const std::vector<double>& signal) {
  double squares = 0;
  for (int s = 125; s < 625; ++s) squares += signal[s] * signal[s];
  return std::sqrt(squares / 250);
}

TEST(Resampler, PassesTheBandsAndStopsAliases) {
  for (const double rate_hz : {160.0, 250.0, 256.0, 256.1, 499.97, 2048.0}) {
    const Resampler resampler(rate_hz, 125, Phase::kCausal);
    EXPECT_NEAR(resampler.rate_hz(), 125, 0.01) << rate_hz;
    for (const double hz : {1, 10, 40}) {
      EXPECT_NEAR(amplitude_of(resampler.apply(sine_of(hz, rate_hz))), 1, 2e-3) << rate_hz;
    }
    for (const double hz : {63, 70, 79}) {
      EXPECT_LT(amplitude_of(resampler.apply(sine_of(hz, rate_hz))), 1e-3) << rate_hz;
    }
  }
}

TEST(Resampler, KeepsTimeAtZeroPhase) {
  for (const double rate_hz : {100, 160, 1000}) {
    const auto output = Resampler(rate_hz, 125, Phase::kZero).apply(sine_of(11, rate_hz));
    ASSERT_EQ(output.size(), 750);
    for (int s = 125; s < 625; ++s) ASSERT_NEAR(output[s], sine_at(11, s / 125.0), 2e-3);
  }
}

TEST(Resampler, KeepsAnOffsetFromTheFirstSampleOn) {
  const std::vector<float> offset(400, 30000);
  for (const double x : Resampler(256, 125, Phase::kCausal).apply(offset))
    ASSERT_NEAR(x, 30000, 1e-8);
}

TEST(Resampler, LeavesAnEqualRateAlone) {
  const std::vector<float> input = sine_of(60, 125);
  EXPECT_EQ(Resampler(125, 125, Phase::kCausal).apply(input),
            std::vector<double>(input.begin(), input.end()));
}

}  // namespace
}  // namespace vigil::test
