// Uploaded files, by group and content hash. Groups share nothing, so that knowing a hash neither
// opens another group's file nor tells that it is there.
#pragma once

#include <functional>
#include <string>

#include "host/core/atomic_file.h"
#include "host/core/sha256.h"
#include "host/server/store/data_folder.h"

namespace vigil::server {

class Uploads {
 public:
  // Removes what a crash left half written.
  Uploads(const DataFolder& folder, std::int64_t max_bytes);

  // Throws InputError unless `sha256` has the form of a hash.
  std::filesystem::path path_of(const std::string& group, const std::string& sha256) const;
  // A file that is there starts a new day of grace.
  bool renew(const std::string& group, const std::string& sha256) const;

  using InUse = std::function<bool(const std::string& group, const std::string& sha256)>;
  // Removes the files that are not in use and have not been asked about for a day.
  void expire(const InUse& in_use) const;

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
  void commit();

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
