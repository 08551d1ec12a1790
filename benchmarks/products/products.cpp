// products CHANNELS TRIALS prints lines of three rates, in vector multiply-adds a second: the
// core's peak, the class sums' and the variances'.
#include <hwy/highway.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <string>
#include <vector>

#include "kernels/cpu/lane_array.h"
#include "kernels/fbcsp/cpu/filter_bank.h"
#include "kernels/fbcsp/fbcsp.h"

HWY_BEFORE_NAMESPACE();
#include "kernels/cpu/vector_lane.h"
#include "kernels/fbcsp/cpu/products.h"

namespace vigil::cpu::VIGIL_SIMD_NAMESPACE {
namespace {

using L = VectorLane<float>;
constexpr int kChains = 12;
constexpr int kSteps = 1000;

// Independent chains that touch no memory, enough of them to hide the latency.
HWY_NOINLINE void multiply_and_add(L::Real* values) {
  const L::Real factor = values[kChains];
  L::Real chains[kChains];
  VIGIL_UNROLL
  for (int k = 0; k < kChains; ++k) chains[k] = values[k];
  for (int step = 0; step < kSteps; ++step) {
    VIGIL_UNROLL
    for (L::Real& chain : chains) chain = L::mul_add(factor, factor, chain);
  }
  VIGIL_UNROLL
  for (int k = 0; k < kChains; ++k) values[k] = chains[k];
}

template <class Work>
double rate_of(double operations, const Work& work) {
  const int repeats = 1 + static_cast<int>(4e6 / operations);
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < repeats; ++i) {
    work();
    asm volatile("" ::: "memory");
  }
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  return operations * repeats / elapsed.count();
}

struct Halves : LaneArray<L::Real> {
  explicit Halves(int size) : LaneArray(size) {
    std::fill_n(reinterpret_cast<float*>(at()), size * L::kLanes, 0.5F);
  }
};

// The three take turns, so that they meet the same drift of the core's speed.
void print_rates(int channels, int count) {
  const int packed = math::packed_size(channels);
  const std::vector<float> entries((count + kTileTrials) * (packed + kEntryBlock), 1);
  const TiledTrials trials{entries.data(), entries.data(), count, channels};
  std::vector<int> offsets;
  for (int trial = 0; trial < count; ++trial) {
    if (trial % 6 != 0) offsets.push_back(tiled_offset(trial, channels));
  }
  const int training = static_cast<int>(offsets.size());
  Halves chains(kChains + 1), weights(count), sums(packed + kEntryBlock);
  Halves filters(channels * math::kCspFilters), scratch(packed * math::kFilterBlock);
  Halves features(count * math::kCspFilters);
  for (int round = 0; round < 101; ++round) {
    const double peak = rate_of(kChains * kSteps, [&] { multiply_and_add(chains.at()); });
    const double classes = rate_of(packed * training, [&] {
      sum_classes<L>(weights.at(), offsets.data(), training, trials, sums.at());
    });
    const double variances = rate_of(packed * count * math::kCspFilters, [&] {
      filter_variances<L>(filters.at(), trials, scratch.at(), features.at());
    });
    std::printf("%g %g %g\n", peak, classes, variances);
  }
}

}  // namespace
}  // namespace vigil::cpu::VIGIL_SIMD_NAMESPACE
HWY_AFTER_NAMESPACE();

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  vigil::cpu::VIGIL_SIMD_NAMESPACE::print_rates(std::atoi(argv[1]), std::atoi(argv[2]));
}
