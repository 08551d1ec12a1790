#include "tests/support/files.h"

#include <cstdlib>
#include <fstream>
#include <sstream>

namespace vigil::test {

namespace fs = std::filesystem;

TemporaryFolder::TemporaryFolder() {
  std::string pattern = (fs::temp_directory_path() / "vigil-test-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::string TemporaryFolder::write(const std::string& name, std::string_view bytes) const {
  const fs::path file = path_ / name;
  fs::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << bytes;
  return file.string();
}

std::string contents_of(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

fs::path public_data(const std::string& name) {
  const char* folder = std::getenv("VIGIL_DATA");
  return (folder != nullptr ? fs::path(folder) : fs::path(VIGIL_SOURCE_DIR "/../shared/data")) /
         name;
}

}  // namespace vigil::test
