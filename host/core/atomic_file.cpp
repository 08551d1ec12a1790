#include "host/core/atomic_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <utility>

#include "host/core/errors.h"

namespace vigil {
namespace {

// A rename survives a power cut only once its folder is on disk. Not every file system can do this.
void flush_folder(const std::filesystem::path& folder) {
  const int descriptor = open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

}  // namespace

std::optional<Shortage::Of> shortage_behind(int error) {
  if (error == ENOSPC || error == EDQUOT) return Shortage::Of::kDisk;
  if (error == EMFILE || error == ENFILE) return Shortage::Of::kDescriptors;
  return {};
}

void throw_write_error(const std::filesystem::path& path, int error) {
  const std::optional<Shortage::Of> shortage = shortage_behind(error);
  const std::string message = fmt::format(
      "{}: cannot be written ({}). {}", path.string(), std::generic_category().message(error),
      shortage == Shortage::Of::kDescriptors ? "Raise `ulimit -n`."
                                             : "Check the folder and the free space.");
  if (shortage) throw Shortage(*shortage, message);
  throw StorageError("{}", message);
}

AtomicFile::AtomicFile(std::filesystem::path destination) : destination_(std::move(destination)) {
  std::random_device entropy;
  temporary_ = destination_.parent_path() / fmt::format(".{:08x}{:08x}.part", entropy(), entropy());
  descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail();
}

AtomicFile::~AtomicFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!committed_) unlink(temporary_.c_str());
}

void AtomicFile::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void AtomicFile::flush() {
  if (descriptor_ < 0) return;
  if (fsync(descriptor_) != 0 || close(std::exchange(descriptor_, -1)) != 0) fail();
}

void AtomicFile::commit() {
  flush();
  if (rename(temporary_.c_str(), destination_.c_str()) != 0) fail();
  committed_ = true;
  flush_folder(destination_.parent_path());
}

void write_whole_file(const std::filesystem::path& destination, std::string_view bytes) {
  AtomicFile file(destination);
  file.append(bytes);
  file.commit();
}

}  // namespace vigil
