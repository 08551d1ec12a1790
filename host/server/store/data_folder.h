#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "host/server/store/database.h"

namespace vigil::server {

// Everything that a server keeps. While this lives, no other server can open the folder.
class DataFolder {
 public:
  // Throws InputError if another server has it.
  DataFolder(const std::filesystem::path& root, std::int64_t min_free_bytes);
  ~DataFolder();
  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;

  Database& database() { return database_; }

  // A folder directly inside, made if need be, that only this user can enter.
  std::filesystem::path part(const std::string& name) const;

  // Throws StorageError unless that much can be written and still leave the reserve, which keeps
  // the database writable.
  void require_room(std::int64_t bytes) const;
  std::int64_t free_bytes() const;

 private:
  std::filesystem::path root_;
  std::int64_t min_free_bytes_;
  Database database_;
  int lock_ = -1;
};

// Whatever cannot be removed now is swept up at the next start.
void remove_quietly(const std::filesystem::path& path);

}  // namespace vigil::server
