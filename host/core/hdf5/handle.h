// For this folder's sources only: it brings in the HDF5 headers.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <utility>

namespace vigil::hdf5 {

// Held around every use of the library, which not every distribution builds thread-safe. Taking it
// also stops the library from printing its own errors on this thread.
[[nodiscard]] std::unique_lock<std::recursive_mutex> lock_library();

// Owns one HDF5 identifier of any kind; a negative one means that the call failed.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  ~Handle();

  operator hid_t() const { return id_; }
  bool valid() const { return id_ >= 0; }

 private:
  hid_t id_;
};

// For opening a file without the library's lock on it, which cluster file systems often cannot
// give, and which fails while h5py or MATLAB has the file open. vigil changes no file that others
// can see.
Handle unlocked_access();

// Variable-length UTF-8.
Handle text_type();

template <class T>
hid_t number_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::is_same_v<T, std::int32_t>) return H5T_NATIVE_INT32;
  if constexpr (std::is_same_v<T, std::uint16_t>) return H5T_NATIVE_UINT16;
  if constexpr (std::is_same_v<T, std::uint64_t>) return H5T_NATIVE_UINT64;
}

}  // namespace vigil::hdf5
