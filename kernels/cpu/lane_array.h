#pragma once

#include <cstddef>
#include <cstring>
#include <memory>
#include <new>

namespace vigil::cpu {

// Zeroed, aligned room for lane values. std::vector will not do: its functions are compiled outside
// the instruction set's pragma, where they may not touch the vector types.
template <class T>
class LaneArray {
 public:
  explicit LaneArray(std::size_t count) : bytes_(operator new(count * sizeof(T), kAlignment)) {
    std::memset(bytes_, 0, count * sizeof(T));
  }
  ~LaneArray() { operator delete(bytes_, kAlignment); }
  LaneArray(const LaneArray&) = delete;
  LaneArray& operator=(const LaneArray&) = delete;

  T* at(std::size_t index = 0) const { return static_cast<T*>(bytes_) + index; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  void* bytes_;
};

}  // namespace vigil::cpu
