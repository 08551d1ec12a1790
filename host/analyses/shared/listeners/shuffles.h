#pragma once

#include <cstdint>
#include <vector>

namespace vigil {

// The relabelings of participants in any number of classes. Only those at `movable` change places.
class Shuffles {
 public:
  using Labels = std::vector<std::uint8_t>;

  // Draws `wanted` at random, or enumerates all if there are no more than that.
  Shuffles(Labels truth, std::vector<int> movable, int wanted, std::uint64_t seed);

  // Not counting the true labelling.
  int count() const { return count_; }
  Labels at(int index) const;

 private:
  Labels truth_;
  std::vector<int> movable_;
  std::uint64_t seed_;
  int count_;
  std::vector<Labels> enumerated_;
};

}  // namespace vigil
