#include "kernels/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <mutex>

namespace vigil {
namespace {

// FFTW's planner is not thread-safe.
std::mutex planner_mutex;

template <class T>
std::unique_ptr<T[], void (*)(void*)> allocate_for_fftw(std::size_t count) {
  void* memory = fftw_malloc(count * sizeof(T));
  if (memory == nullptr) throw std::bad_alloc();
  return {static_cast<T*>(memory), fftw_free};
}

}  // namespace

struct RealFft::State {
  std::size_t length;
  std::unique_ptr<double[], void (*)(void*)> signal;
  std::unique_ptr<std::complex<double>[], void (*)(void*)> spectrum;
  fftw_plan forward;
  fftw_plan inverse;
};

RealFft::RealFft(std::size_t length)
    : state_(new State{length, allocate_for_fftw<double>(length),
                       allocate_for_fftw<std::complex<double>>(length / 2 + 1)}) {
  auto* bins = reinterpret_cast<fftw_complex*>(state_->spectrum.get());
  const int n = static_cast<int>(length);
  // A measured plan would be chosen by timing, and its rounding would differ from run to run.
  const std::lock_guard lock(planner_mutex);
  state_->forward = fftw_plan_dft_r2c_1d(n, state_->signal.get(), bins, FFTW_ESTIMATE);
  state_->inverse = fftw_plan_dft_c2r_1d(n, bins, state_->signal.get(), FFTW_ESTIMATE);
}

RealFft::~RealFft() {
  const std::lock_guard lock(planner_mutex);
  fftw_destroy_plan(state_->forward);
  fftw_destroy_plan(state_->inverse);
}

std::span<double> RealFft::signal() { return {state_->signal.get(), state_->length}; }

std::span<std::complex<double>> RealFft::spectrum() {
  return {state_->spectrum.get(), state_->length / 2 + 1};
}

void RealFft::forward(std::span<const double> samples) {
  std::fill(std::copy(samples.begin(), samples.end(), signal().begin()), signal().end(), 0.0);
  forward();
}

void RealFft::forward() { fftw_execute(state_->forward); }

void RealFft::inverse() {
  fftw_execute(state_->inverse);
  const double scale = 1.0 / static_cast<double>(state_->length);
  for (double& sample : signal()) sample *= scale;
}

std::size_t quick_fft_length(std::size_t least) {
  const auto multiple = [&](std::size_t odd) {
    return odd * std::bit_ceil((least + odd - 1) / odd);
  };
  return std::min({multiple(1), multiple(3), multiple(5)});
}

}  // namespace vigil
