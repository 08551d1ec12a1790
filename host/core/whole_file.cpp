#include "host/core/whole_file.h"

#include <array>
#include <fstream>

namespace vigil {

std::optional<std::string> read_whole_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 1 << 16> piece;
  while (file) {
    file.read(piece.data(), piece.size());
    bytes.append(piece.data(), file.gcount());
  }
  if (file.bad() || !file.eof()) return std::nullopt;
  return bytes;
}

}  // namespace vigil
