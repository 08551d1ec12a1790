// Uploaded files, by group and content hash. Groups share nothing, so that knowing a hash neither
// opens another group's file nor tells that it is there.
#pragma once

#include <set>
#include <string>

#include "host/core/atomic_file.h"
#include "host/core/sha256.h"
#include "host/server/store/data_folder.h"

namespace vigil::server {

class Uploads {
 public:
  Uploads(const DataFolder& folder, std::int64_t max_bytes);

  // Made if need be.
  std::filesystem::path folder_of(const std::string& group) const;
  // Throws InputError unless `sha256` has the form of a hash.
  std::filesystem::path path_of(const std::string& group, const std::string& sha256) const;
  std::set<std::string> hashes_of(const std::string& group) const;
  std::int64_t bytes_of(const std::string& group) const { return bytes_under(root_ / group); }

  // These return whether the file was there. Its age counts from the last renewal.
  bool renew(const std::string& group, const std::string& sha256) const;
  bool remove(const std::string& group, const std::string& sha256) const;

  // What a crash left half written.
  void remove_unfinished() const;

 private:
  friend class IncomingUpload;

  const DataFolder& folder_;
  std::filesystem::path root_;
  std::int64_t max_bytes_;
};

// Without commit(), nothing is left.
class IncomingUpload {
 public:
  IncomingUpload(const Uploads& uploads, const std::string& group, const std::string& sha256,
                 std::int64_t size_bytes);

  void append(std::string_view bytes);
  // Throws a Refusal unless it is whole and matches its hash.
  void verify();
  void commit() { file_.commit(); }

 private:
  static std::filesystem::path admit(const Uploads& uploads, const std::string& group,
                                     const std::string& sha256, std::int64_t size_bytes);

  const DataFolder& folder_;
  std::string sha256_;
  std::int64_t bytes_left_;
  AtomicFile file_;
  Sha256 hash_;
};

}  // namespace vigil::server
