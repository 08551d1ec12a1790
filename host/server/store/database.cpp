#include "host/server/store/database.h"

#include <fcntl.h>
#include <sqlite3.h>

#include "host/core/atomic_file.h"
#include "host/server/store/data_folder.h"
#include "host/server/store/reserve.h"
#include "host/server/store/schema.h"

namespace vigil::server {
namespace {

constexpr const char* kDatabaseName = "vigil.db";
constexpr int kBusyTimeoutMs = 10000;

void make_data_folder(const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) {
    throw InputError("{}: cannot be made ({}). Choose another --data.", folder.string(),
                     error.message());
  }
  // The server removes what it does not know from its folder, so it takes over no one's files.
  if (Database::exists_in(folder)) return;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (entry.path().filename() != "jobs" && entry.path().filename() != "uploads") continue;
    throw InputError("{}: holds {} but no {}. Choose a new or an empty folder for --data.",
                     folder.string(), entry.path().filename().string(), kDatabaseName);
  }
}

int bind_value(sqlite3_stmt* statement, int index, const Database::Value& value) {
  if (const auto* number = std::get_if<std::int64_t>(&value)) {
    return sqlite3_bind_int64(statement, index, *number);
  }
  if (const auto* text = std::get_if<std::string>(&value)) {
    return sqlite3_bind_text64(statement, index, text->data(), text->size(), nullptr, SQLITE_UTF8);
  }
  const std::string& bytes = std::get<Database::Blob>(value).bytes;
  return sqlite3_bind_blob64(statement, index, bytes.data(), bytes.size(), nullptr);
}

Database::Row current_row(sqlite3_stmt* statement) {
  Database::Row row(sqlite3_column_count(statement));
  for (int column = 0; column < std::ssize(row); ++column) {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
    if (bytes != nullptr) row[column].assign(bytes, sqlite3_column_bytes(statement, column));
  }
  return row;
}

}  // namespace

Database::Database(const std::filesystem::path& folder)
    : folder_(folder), connection_(nullptr, sqlite3_close) {
  make_data_folder(folder);
  // Even reading needs room for the side files.
  with_reserve(folder, [&] { connect(); });
}

void Database::connect() {
  const std::filesystem::path file = std::filesystem::absolute(folder_ / kDatabaseName);
  connection_.reset();
  // SQLite gives its side files the permissions and the owner of this one.
  if (Descriptor(open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600)).valid()) {
    give_to_owner_of(folder_, file);
  }
  sqlite3* opened = nullptr;
  const int status = sqlite3_open(file.c_str(), &opened);
  connection_.reset(opened);
  if (status != SQLITE_OK) fail();
  sqlite3_busy_timeout(opened, kBusyTimeoutMs);
  for (const char* setting : {"journal_mode = WAL", "synchronous = FULL", "temp_store = MEMORY",
                              "secure_delete = ON", "foreign_keys = ON"}) {
    run(fmt::format("PRAGMA {}", setting));
  }
  migrate(*this, folder_);
}

bool Database::exists_in(const std::filesystem::path& folder) {
  std::error_code ignored;
  return std::filesystem::exists(folder / kDatabaseName, ignored);
}

std::vector<Database::Row> Database::run(const std::string& sql, const std::vector<Value>& values) {
  const std::lock_guard lock(mutex_);
  sqlite3_stmt* prepared = nullptr;
  if (sqlite3_prepare_v2(connection_.get(), sql.c_str(), -1, &prepared, nullptr) != SQLITE_OK)
    fail();
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement(prepared, sqlite3_finalize);
  for (int i = 0; i < std::ssize(values); ++i) {
    if (bind_value(prepared, i + 1, values[i]) != SQLITE_OK) fail();
  }
  std::vector<Row> rows;
  for (int status = 0; (status = sqlite3_step(prepared)) != SQLITE_DONE;) {
    if (status != SQLITE_ROW) fail();
    rows.push_back(current_row(prepared));
  }
  return rows;
}

void Database::transaction(const std::function<void()>& statements) {
  const std::lock_guard lock(mutex_);
  run("BEGIN IMMEDIATE");
  try {
    statements();
    run("COMMIT");
  } catch (...) {
    // After a full disk SQLite may have rolled back already.
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

void Database::fail() const {
  // SQLite has several codes for a full disk, and keeps the system's own for only some of them.
  constexpr std::uintmax_t kNearlyFullBytes = 64 << 10;
  sqlite3* connection = connection_.get();
  const std::string message =
      fmt::format("{} in the data folder: {}. Check the folder and the free space.", kDatabaseName,
                  sqlite3_errmsg(connection));
  const int code = sqlite3_errcode(connection);
  if (code == SQLITE_FULL) throw Shortage(Shortage::Of::kDisk, message);
  if (code == SQLITE_IOERR || code == SQLITE_CANTOPEN) {
    if (const auto of = shortage_behind(sqlite3_system_errno(connection)))
      throw Shortage(*of, message);
    std::error_code unknown;
    if (std::filesystem::space(folder_, unknown).available < kNearlyFullBytes) {
      throw Shortage(Shortage::Of::kDisk, message);
    }
  }
  throw StorageError("{}", message);
}

}  // namespace vigil::server
