// The data folder's SQLite file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <variant>
#include <vector>

struct sqlite3;

namespace vigil::server {

// One connection, safe from any thread. What a call has written survives a power cut. Failures
// throw StorageError, or a Shortage.
class Database {
 public:
  struct Blob {
    std::string bytes;
  };
  using Value = std::variant<std::int64_t, std::string, Blob>;
  using Row = std::vector<std::string>;

  // Makes the folder and the file if need be, and migrates an older one. Throws InputError for a
  // newer or a foreign one.
  explicit Database(const std::filesystem::path& folder);

  static bool exists_in(const std::filesystem::path& folder);

  // One statement, with a value for each question mark.
  std::vector<Row> run(const std::string& sql, const std::vector<Value>& values = {});
  // All of its statements take effect, or none.
  void transaction(const std::function<void()>& statements);

 private:
  void connect();
  [[noreturn]] void fail() const;

  const std::filesystem::path folder_;
  std::recursive_mutex mutex_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

}  // namespace vigil::server
