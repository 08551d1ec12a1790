#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace vigil {

// None if the file cannot be opened or read to its end. The caller bounds its size.
std::optional<std::string> read_whole_file(const std::filesystem::path& path);

}  // namespace vigil
