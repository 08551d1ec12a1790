// FIR design by the Kaiser window. Every filter here has a stop band of at least 60 dB.
#pragma once

#include <span>
#include <vector>

namespace vigil {

enum class Phase {
  kCausal,  // minimum-phase: the output never depends on later input
  kZero,    // symmetric taps, applied about their centre
};

// Symmetric taps of odd length with gain 1 up to pass_hz, stopping from stop_hz.
std::vector<double> design_low_pass(double pass_hz, double stop_hz, double rate_hz);

// Symmetric taps of odd length with gain 1 from low_hz to high_hz. Each transition lies outside
// that band and is 2 Hz wide, or as wide as there is room for before 0 Hz or half the rate.
std::vector<double> design_band_pass(double low_hz, double high_hz, double rate_hz);

// Taps of the same length and gain with the least delay that a causal filter can have.
std::vector<double> to_minimum_phase(std::span<const double> taps);

}  // namespace vigil
