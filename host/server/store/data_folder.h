#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "host/server/common/descriptor.h"
#include "host/server/store/database.h"

namespace vigil::server {

// The folder of everything that a server keeps. An operator's commands open it beside the server.
class DataFolder {
 public:
  DataFolder(const std::filesystem::path& root, std::int64_t min_free_bytes);

  // While this lives, no other server can. Throws InputError if one has.
  void claim();

  const std::filesystem::path& root() const { return root_; }
  Database& database() { return database_; }

  // A folder directly inside, made if need be, that only its owner can enter.
  std::filesystem::path part(const std::string& name) const;

  std::int64_t free_bytes() const;
  // Whether that much can be written and still leave --min-free-mib.
  bool has_room(std::int64_t bytes) const;
  // These throw Shortage. Uploads must leave twice as much, so that running jobs outlast them.
  void require_room(std::int64_t bytes) const;
  void require_room_for_upload(std::int64_t bytes) const { require_room(bytes + min_free_bytes_); }

 private:
  std::filesystem::path root_;
  std::int64_t min_free_bytes_;
  Database database_;
  Descriptor lock_;
};

// With its parents. Throws StorageError.
void make_folders(const std::filesystem::path& folder);

// Whatever cannot be removed now is swept up at the next start.
void remove_quietly(const std::filesystem::path& path);
void remove_contents(const std::filesystem::path& folder);

// Of the files at any depth, but for those that are still being written whole.
std::int64_t bytes_under(const std::filesystem::path& folder);

// Seconds since the file was last changed; 0 if it is not there.
double age_s(const std::filesystem::path& path);

// What root makes in a server's folder must not lock the server out.
void give_to_owner_of(const std::filesystem::path& data_folder, const std::filesystem::path& made);

}  // namespace vigil::server
