#include "kernels/fft.h"

#include <gtest/gtest.h>

#include <numbers>

#include "kernels/checks.h"

namespace vigil {
namespace {

std::complex<double> bin_by_definition(std::span<const double> signal, std::size_t bin) {
  std::complex<double> sum;
  for (std::size_t s = 0; s < signal.size(); ++s) {
    const auto turns = static_cast<double>(s * bin % signal.size()) / std::ssize(signal);
    sum += signal[s] * std::polar(1.0, -2 * std::numbers::pi * turns);
  }
  return sum;
}

// Odd and even lengths, quarters of odd and even length, and large prime factors.
TEST(RealFft, FollowsTheDefinitionAndUndoesItself) {
  std::vector<std::size_t> lengths{100, 124, 125, 148, 250, 251, 640, 1004};
  for (std::size_t length = 1; length <= 64; ++length) lengths.push_back(length);
  std::minstd_rand random(1);
  for (const std::size_t length : lengths) {
    const std::vector<double> signal = uniform_noise(length, random);
    RealFft fft(length);
    for (int use = 0; use < 2; ++use) {
      fft.forward(signal);
      for (std::size_t bin = 0; bin <= length / 2; ++bin) {
        ASSERT_LT(std::abs(fft.spectrum()[bin] - bin_by_definition(signal, bin)), 1e-12)
            << "bin " << bin << " of " << length;
      }
      std::ranges::fill(fft.signal(), 0.0);
      fft.inverse();
      EXPECT_LT(relative_error(fft.signal(), signal), 1e-14) << length;
    }
  }
}

}  // namespace
}  // namespace vigil
