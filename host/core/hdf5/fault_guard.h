// The HDF5 library trusts a file's structure: one flipped bit can make it crash or loop for ever,
// and nothing can interrupt it. The process can only end, but it can say why.
#pragma once

#include <string>

namespace vigil::hdf5 {

// From now on, if the library crashes or hangs while reading, the process writes a message that
// names the file to `descriptor`, between `before` and `after`, and exits with `status`.
void exit_on_library_faults(int descriptor, const char* before, const char* after, int status);

std::string damage_message(const std::string& file);

// Held, within the library's lock, while it reads up to that many bytes of a file. They may nest.
class FaultGuard {
 public:
  FaultGuard(const std::string& file, double bytes);
  ~FaultGuard();
  FaultGuard(const FaultGuard&) = delete;
  FaultGuard& operator=(const FaultGuard&) = delete;

 private:
  double outer_allowance_s_;
};

}  // namespace vigil::hdf5
