#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <utility>

namespace vigil {

// Philox 4x32-10 keyed by (seed, purpose, index). Draw `index` of a purpose is the same on every
// platform and never depends on other draws, so work can be split in any way.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::string_view purpose, std::uint32_t index = 0);

  std::uint32_t bits();
  // Uniform on 0 ... bound - 1, without bias.
  std::uint32_t below(std::uint32_t bound);
  // Uniform on the open interval (0, 1).
  double uniform();
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  double normal();

  // Fisher-Yates; std::shuffle differs between standard libraries.
  template <class Sequence>
  void shuffle(Sequence& items) {
    for (auto left = static_cast<std::uint32_t>(items.size()); left > 1; --left) {
      std::swap(items[left - 1], items[below(left)]);
    }
  }

 private:
  std::array<std::uint32_t, 2> key_;
  std::array<std::uint32_t, 4> counter_;
  std::array<std::uint32_t, 4> block_{};
  int used_ = 4;
};

}  // namespace vigil
