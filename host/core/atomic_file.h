#pragma once

#include <filesystem>
#include <string_view>

namespace vigil {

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
  // Forces the bytes to disk, so that a full disk shows before any destination is replaced.
  void flush();
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path destination_;
  std::filesystem::path temporary_;
  int descriptor_ = -1;
  bool committed_ = false;
};

void write_whole_file(const std::filesystem::path& destination, std::string_view bytes);

}  // namespace vigil
