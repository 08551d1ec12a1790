#pragma once

#include <cerrno>
#include <filesystem>
#include <optional>
#include <string_view>

#include "host/core/errors.h"

namespace vigil {

// The machine has run out of something that it may have again, so the work is worth another try.
class Shortage : public StorageError {
 public:
  enum class Of { kDisk, kDescriptors, kProcesses };

  Shortage(Of of, const std::string& message) : StorageError("{}", message), of_(of) {}
  Of of() const { return of_; }

 private:
  Of of_;
};

// These take an error number. The second throws a Shortage, or else a StorageError.
std::optional<Shortage::Of> shortage_behind(int error);
[[noreturn]] void throw_write_error(const std::filesystem::path& path, int error);

// A file that appears whole or not at all. It is written beside its destination and renamed by
// commit(); without that call nothing is left behind. Failures throw StorageError.
class AtomicFile {
 public:
  explicit AtomicFile(std::filesystem::path destination);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  void append(std::string_view bytes);
  // For libraries that open the file themselves.
  const std::filesystem::path& temporary_path() const { return temporary_; }
  // Forces the bytes to disk, so that a full disk shows before any destination is replaced. It also
  // closes the file, so any number can wait for their commit(), and nothing more can be appended.
  void flush();
  void commit();

 private:
  [[noreturn]] void fail() const { throw_write_error(destination_, errno); }

  std::filesystem::path destination_;
  std::filesystem::path temporary_;
  int descriptor_ = -1;
  bool committed_ = false;
};

void write_whole_file(const std::filesystem::path& destination, std::string_view bytes);

}  // namespace vigil
