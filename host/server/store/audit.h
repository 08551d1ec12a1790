// Who did what, one JSON object a line, in the data folder's audit.log.
#pragma once

#include <atomic>
#include <filesystem>
#include <string>
#include <string_view>

namespace vigil::server {

inline constexpr const char* kAuditFile = "audit.log";

struct Actor {
  std::string who;  // "token:1a2b3c4d", "anyone", "operator:LOGIN" or "retention"
  std::string group;
  std::string peer;
};

// Whoever runs this process, acting on a group.
Actor operator_on(const std::string& group);

// Safe from any thread and process. `object` and `detail` must be what the server itself chose or
// checked, such as ids and hashes: a file's name can name a patient.
class Audit {
 public:
  explicit Audit(std::filesystem::path data_folder) : folder_(std::move(data_folder)) {}

  // Before data is taken, run or handed out, which must not happen if this throws StorageError.
  void record(const Actor& actor, std::string_view action, const std::string& object,
              const std::string& detail = {});
  // After a removal or a revocation, which no fault may hinder. Failing the file, it is logged.
  void record_if_possible(const Actor& actor, std::string_view action, const std::string& object);

  // Forces this process's new lines to disk.
  void sync();

 private:
  void append(const std::string& line) const;

  const std::filesystem::path folder_;
  std::atomic<bool> has_new_lines_ = false;
};

}  // namespace vigil::server
