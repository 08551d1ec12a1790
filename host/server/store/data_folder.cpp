#include "host/server/store/data_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "host/core/atomic_file.h"
#include "host/server/store/reserve.h"

namespace vigil::server {

namespace fs = std::filesystem;

DataFolder::DataFolder(const fs::path& root, std::int64_t min_free_bytes)
    : root_(fs::absolute(root)), min_free_bytes_(min_free_bytes), database_(root) {}

void DataFolder::claim() {
  // The kernel drops this lock when the process dies, however it dies.
  lock_ = Descriptor(open((root_ / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (!lock_.valid()) throw_write_error(root_ / "lock", errno);
  if (flock(lock_.get(), LOCK_EX | LOCK_NB) == 0) return;
  if (errno != EWOULDBLOCK) {
    throw InputError("{}: its file system has no locks. Choose a --data on a local disk.",
                     root_.string());
  }
  throw InputError("{}: another server is using this folder. Stop it, or choose another --data.",
                   root_.string());
}

fs::path DataFolder::part(const std::string& name) const {
  fs::path folder = root_ / name;
  if (fs::is_directory(folder)) return folder;
  with_reserve(root_, [&] { make_folders(folder); });
  fs::permissions(folder, fs::perms::owner_all);
  give_to_owner_of(root_, folder);
  return folder;
}

std::int64_t DataFolder::free_bytes() const {
  std::error_code error;
  const fs::space_info space = fs::space(root_, error);
  return error ? 0 : static_cast<std::int64_t>(space.available);
}

bool DataFolder::has_room(std::int64_t bytes) const {
  // What the reserve gave up is for deletions, and the database needs a little for each job.
  constexpr std::int64_t kLeastFreeBytes = 256 << 10;
  constexpr std::int64_t kAmpleBytes = 16 << 20;
  if (free_bytes() < kAmpleBytes && !restore_reserve(root_)) return false;
  return free_bytes() - bytes >= std::max(min_free_bytes_, kLeastFreeBytes);
}

void DataFolder::require_room(std::int64_t bytes) const {
  if (!has_room(bytes)) throw_write_error(root_, ENOSPC);
}

void make_folders(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) throw_write_error(folder, error.value());
}

void remove_quietly(const fs::path& path) {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

void remove_contents(const fs::path& folder) {
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(folder, absent)) remove_quietly(entry.path());
}

std::int64_t bytes_under(const fs::path& folder) {
  std::int64_t bytes = 0;
  std::error_code gone;
  for (fs::recursive_directory_iterator entry(folder, gone), end; entry != end;
       entry.increment(gone)) {
    const std::uintmax_t size = entry->file_size(gone);
    if (!gone && entry->path().extension() != ".part") bytes += static_cast<std::int64_t>(size);
  }
  return bytes;
}

double age_s(const fs::path& path) {
  std::error_code gone;
  const fs::file_time_type changed = fs::last_write_time(path, gone);
  if (gone) return 0;
  return std::chrono::duration<double>(fs::file_time_type::clock::now() - changed).count();
}

void give_to_owner_of(const fs::path& data_folder, const fs::path& made) {
  struct stat folder {};
  if (geteuid() != 0 || stat(data_folder.c_str(), &folder) != 0) return;
  std::ignore = lchown(made.c_str(), folder.st_uid, folder.st_gid);
}

}  // namespace vigil::server
