// pocketfft does the transforms. It uses vectors only across signals, so a signal whose length
// allows it is dealt into four, one in each lane, and their spectra are joined by one radix-4 step.
// Nothing is fused and the lanes are always four, so every processor gives the same bits.
#include "kernels/fft.h"

#define POCKETFFT_NO_MULTITHREADING
// Makes it align what malloc gives. Its sizes break the rule of aligned_alloc, which is slower too.
#define _LIBCPP_HAS_NO_ALIGNED_ALLOCATION
#include <pocketfft_hdronly.h>

#include <algorithm>
#include <bit>
#include <optional>
#include <vector>

namespace vigil {
namespace {

namespace pocket = pocketfft::detail;
using Bin = std::complex<double>;
using Four = double __attribute__((vector_size(32)));

// The transform of four interleaved quarters. pocketfft leaves a spectrum as the real part of bin
// 0, and then the real and imaginary parts of each further bin, without those that must be zero.
class QuarterPlan {
 public:
  // With larger factors, the whole signal is better given to pocketfft's chirp transform.
  static bool suits(std::size_t length) {
    return length % 4 == 0 && length >= 16 && pocket::util::largest_prime_factor(length) <= 31;
  }

  explicit QuarterPlan(std::size_t length)
      : size_(length / 4), plan_(size_), turns_(2 * (size_ / 2 + 1)) {
    const pocket::sincos_2pibyn<double> circle(length);
    for (std::size_t k = 0; 2 * k <= size_; ++k) {
      for (std::size_t lane = 0; lane < 4; ++lane) {
        turns_[2 * k][lane] = circle[k * lane].r;
        turns_[2 * k + 1][lane] = -circle[k * lane].i;
      }
    }
  }

  void forward(Four* parts, Bin* bins) const {
    plan_.exec(parts, 1.0, true);
    join(0, parts[0], Four{}, bins);
    for (std::size_t k = 1; 2 * k < size_; ++k) join(k, parts[2 * k - 1], parts[2 * k], bins);
    if (size_ % 2 == 0) join(size_ / 2, parts[size_ - 1], Four{}, bins);
  }

  void inverse(const Bin* bins, Four* parts) const {
    Four zero;
    part(0, bins, parts[0], zero);
    for (std::size_t k = 1; 2 * k < size_; ++k) part(k, bins, parts[2 * k - 1], parts[2 * k]);
    if (size_ % 2 == 0) part(size_ / 2, bins, parts[size_ - 1], zero);
    plan_.exec(parts, 0.25 / static_cast<double>(size_), false);
  }

 private:
  // From bin k of each quarter to the four bins of the whole that depend on it.
  void join(std::size_t k, const Four& real, const Four& imaginary, Bin* bins) const {
    const Four x = real * turns_[2 * k] - imaginary * turns_[2 * k + 1];
    const Four y = real * turns_[2 * k + 1] + imaginary * turns_[2 * k];
    const Four low = __builtin_shufflevector(x, y, 0, 4, 1, 5);
    const Four high = __builtin_shufflevector(x, y, 2, 6, 3, 7);
    const Four sums = low + high;
    const Four gaps = low - high;
    bins[k] = {sums[0] + sums[2], sums[1] + sums[3]};
    bins[2 * size_ - k] = {sums[0] - sums[2], sums[3] - sums[1]};
    bins[size_ - k] = {gaps[0] - gaps[3], -gaps[1] - gaps[2]};
    bins[size_ + k] = {gaps[0] + gaps[3], gaps[1] - gaps[2]};
  }

  // Undoes join(), but for a factor of four.
  void part(std::size_t k, const Bin* bins, Four& real, Four& imaginary) const {
    const Bin p = bins[k];
    const Bin q = bins[size_ + k];
    const Bin r = std::conj(bins[2 * size_ - k]);
    const Bin s = std::conj(bins[size_ - k]);
    const Four sums{p.real() + r.real(), p.imag() + r.imag(), p.real() - r.real(),
                    p.imag() - r.imag()};
    const Four gaps{q.real() + s.real(), q.imag() + s.imag(), s.imag() - q.imag(),
                    q.real() - s.real()};
    const Four low = sums + gaps;
    const Four high = sums - gaps;
    const Four x = __builtin_shufflevector(low, high, 0, 2, 4, 6);
    const Four y = __builtin_shufflevector(low, high, 1, 3, 5, 7);
    real = x * turns_[2 * k] + y * turns_[2 * k + 1];
    imaginary = y * turns_[2 * k] - x * turns_[2 * k + 1];
  }

  std::size_t size_;
  pocket::rfftp<double> plan_;
  pocket::arr<Four> turns_;  // [bin][cosine, sine] of each lane's delay
};

#ifdef __x86_64__
// `flatten` brings pocketfft's loops in, so that they too are compiled for AVX2.
template <class Work>
__attribute__((target("avx2"), flatten)) void with_avx2(const Work& work) {
  work();
}
#endif

template <class Work>
void with_widest_vectors(const Work& work) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return with_avx2(work);
#endif
  work();
}

}  // namespace

struct RealFft::State {
  explicit State(std::size_t length) : signal(length), scratch(length), spectrum(length / 2 + 1) {
    if (QuarterPlan::suits(length)) {
      quarters.emplace(length);
    } else {
      whole.emplace(length);
    }
  }

  pocket::arr<double> signal;  // aligned for vectors
  pocket::arr<double> scratch;
  std::vector<Bin> spectrum;
  std::optional<QuarterPlan> quarters;
  std::optional<pocket::pocketfft_r<double>> whole;
};

RealFft::RealFft(std::size_t length) : state_(std::make_unique<State>(length)) {}

RealFft::~RealFft() = default;

std::span<double> RealFft::signal() { return {state_->signal.data(), state_->signal.size()}; }

std::span<std::complex<double>> RealFft::spectrum() { return state_->spectrum; }

void RealFft::forward(std::span<const double> samples) {
  std::fill(std::copy(samples.begin(), samples.end(), signal().begin()), signal().end(), 0.0);
  forward();
}

void RealFft::forward() {
  State& s = *state_;
  if (s.quarters) {
    std::ranges::copy(signal(), s.scratch.data());
    with_widest_vectors(
        [&] { s.quarters->forward(reinterpret_cast<Four*>(s.scratch.data()), s.spectrum.data()); });
    return;
  }
  // One place on, pocketfft's order is that of complex numbers but for bin 0.
  auto* values = reinterpret_cast<double*>(s.spectrum.data());
  s.spectrum.back() = 0;
  std::ranges::copy(signal(), values + 1);
  s.whole->exec(values + 1, 1.0, true);
  s.spectrum[0] = values[1];
}

void RealFft::inverse() {
  State& s = *state_;
  if (s.quarters) {
    with_widest_vectors(
        [&] { s.quarters->inverse(s.spectrum.data(), reinterpret_cast<Four*>(s.signal.data())); });
    return;
  }
  const auto* values = reinterpret_cast<const double*>(s.spectrum.data());
  std::copy_n(values + 1, s.signal.size(), s.signal.data());
  s.signal[0] = values[0];
  s.whole->exec(s.signal.data(), 1.0 / static_cast<double>(s.signal.size()), false);
}

std::size_t quick_fft_length(std::size_t least) {
  const auto multiple = [&](std::size_t odd) {
    return odd * std::bit_ceil((least + odd - 1) / odd);
  };
  return std::min({multiple(1), multiple(3), multiple(5)});
}

}  // namespace vigil
