#include "host/server/store/data_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "host/core/errors.h"

namespace vigil::server {

namespace fs = std::filesystem;

DataFolder::DataFolder(const fs::path& root, std::int64_t min_free_bytes)
    : root_(fs::absolute(root)), min_free_bytes_(min_free_bytes), database_(root) {
  // The kernel drops this lock when the process dies, however it dies.
  lock_ = open((root_ / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (lock_ < 0) throw StorageError("{}: cannot be written. Check its permissions.", root.string());
  if (flock(lock_, LOCK_EX | LOCK_NB) == 0) return;
  close(lock_);
  throw InputError("{}: another server is using this folder. Stop it, or choose another --data.",
                   root.string());
}

DataFolder::~DataFolder() { close(lock_); }

fs::path DataFolder::part(const std::string& name) const {
  fs::path folder = root_ / name;
  if (fs::create_directory(folder)) fs::permissions(folder, fs::perms::owner_all);
  return folder;
}

std::int64_t DataFolder::free_bytes() const {
  std::error_code error;
  const fs::space_info space = fs::space(root_, error);
  return error ? 0 : static_cast<std::int64_t>(space.available);
}

void DataFolder::require_room(std::int64_t bytes) const {
  if (free_bytes() - bytes < min_free_bytes_) throw StorageError("{}: is full.", root_.string());
}

void remove_quietly(const fs::path& path) {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

}  // namespace vigil::server
