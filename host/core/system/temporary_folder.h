#pragma once

#include <cstdlib>
#include <filesystem>

#include "host/core/errors.h"

namespace vigil {

// Only this user can enter it. It is removed at the end, with all that it holds.
class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "vigil-XXXXXX";
    if (mkdtemp(name.data()) == nullptr)
      throw StorageError("{}: cannot be made. Check TMPDIR.", name);
    path_ = name;
  }
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace vigil
