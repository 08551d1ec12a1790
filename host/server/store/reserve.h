// A file that holds some of the disk, and gives it up when the disk is full, so that jobs can still
// be deleted and tokens revoked.
#pragma once

#include <filesystem>
#include <functional>

namespace vigil::server {

// Calls `write`, and once more with the reserve given up if the disk was full.
void with_reserve(const std::filesystem::path& data_folder, const std::function<void()>& write);

// Makes the reserve if it is missing and there is room. Returns whether it is there.
bool restore_reserve(const std::filesystem::path& data_folder);

}  // namespace vigil::server
