#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <span>

namespace vigil {

// Real transforms of one length on the CPU. Each thread needs its own object.
class RealFft {
 public:
  explicit RealFft(std::size_t length);
  ~RealFft();

  std::span<double> signal();                  // `length` samples
  std::span<std::complex<double>> spectrum();  // length / 2 + 1 bins

  // Sets signal() to `samples` followed by zeros, and transforms it.
  void forward(std::span<const double> samples);
  // signal() to spectrum().
  void forward();
  // spectrum(), which is destroyed, to signal(). Undoes forward(), scale included.
  void inverse();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

// The first length from `least` on that is a power of two, or three or five times one.
std::size_t quick_fft_length(std::size_t least);

}  // namespace vigil
