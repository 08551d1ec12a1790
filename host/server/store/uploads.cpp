#include "host/server/store/uploads.h"

#include "host/core/errors.h"
#include "host/server/common/refusal.h"

namespace vigil::server {
namespace {

namespace fs = std::filesystem;

bool is_sha256(const std::string& text) {
  return text.size() == 64 && text.find_first_not_of("0123456789abcdef") == std::string::npos;
}

}  // namespace

Uploads::Uploads(const DataFolder& folder, std::int64_t max_bytes)
    : folder_(folder), root_(folder.part("uploads")), max_bytes_(max_bytes) {}

fs::path Uploads::folder_of(const std::string& group) const {
  make_folders(root_ / group);
  return root_ / group;
}

fs::path Uploads::path_of(const std::string& group, const std::string& sha256) const {
  if (!is_sha256(sha256)) throw InputError("A SHA-256 hash is 64 lower-case hexadecimal digits.");
  return root_ / group / sha256;
}

bool Uploads::renew(const std::string& group, const std::string& sha256) const {
  std::error_code missing;
  fs::last_write_time(path_of(group, sha256), fs::file_time_type::clock::now(), missing);
  return !missing;
}

bool Uploads::remove(const std::string& group, const std::string& sha256) const {
  return fs::remove(path_of(group, sha256));
}

std::set<std::string> Uploads::hashes_of(const std::string& group) const {
  std::set<std::string> hashes;
  if (!fs::exists(root_ / group)) return hashes;
  for (const fs::directory_entry& entry : fs::directory_iterator(root_ / group)) {
    if (is_sha256(entry.path().filename())) hashes.insert(entry.path().filename());
  }
  return hashes;
}

void Uploads::remove_unfinished() const {
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(root_)) {
    if (entry.is_regular_file() && !is_sha256(entry.path().filename())) remove_quietly(entry);
  }
}

fs::path IncomingUpload::admit(const Uploads& uploads, const std::string& group,
                               const std::string& sha256, std::int64_t size_bytes) {
  fs::path path = uploads.path_of(group, sha256);
  if (size_bytes < 0 || size_bytes > uploads.max_bytes_) {
    throw InputError(
        "The file has {} bytes, and this server takes up to {}. Split the recording, "
        "or have --max-upload-mib raised.",
        size_bytes, uploads.max_bytes_);
  }
  uploads.folder_.require_room_for_upload(size_bytes);
  make_folders(path.parent_path());
  return path;
}

IncomingUpload::IncomingUpload(const Uploads& uploads, const std::string& group,
                               const std::string& sha256, std::int64_t size_bytes)
    : folder_(uploads.folder_),
      sha256_(sha256),
      bytes_left_(size_bytes),
      file_(admit(uploads, group, sha256, size_bytes)) {}

void IncomingUpload::append(std::string_view bytes) {
  bytes_left_ -= std::ssize(bytes);
  if (bytes_left_ < 0) throw InputError("The upload is longer than its size_bytes. Send it again.");
  folder_.require_room_for_upload(std::ssize(bytes));
  file_.append(bytes);
  hash_.add(bytes);
}

void IncomingUpload::verify() {
  if (bytes_left_ > 0 || hash_.finish() != sha256_) {
    throw Refusal(Code::kDataLoss,
                  "The upload does not match its size and hash. Is the file still being written?");
  }
}

}  // namespace vigil::server
