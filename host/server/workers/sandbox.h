// What a process without privileges can do to fence itself in. None of it can be undone.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

namespace vigil::server {

struct Fence {
  std::vector<std::filesystem::path> readable;  // beside the system's libraries
  std::filesystem::path writable;               // a folder, or empty
  std::int64_t memory_bytes = 0;                // 0 for no limit
  bool uses_gpu = false;
};

// Each is false if the kernel, or a container around the process, does not offer the means.
struct Confinement {
  bool files = false;  // Landlock: nothing else can be opened, made or removed
  bool calls = false;  // seccomp: no sockets, no new processes, no signals to others
};

// The limit on files holds for the calling thread, and for the threads that it starts later.
Confinement confine(const Fence& fence);

}  // namespace vigil::server
