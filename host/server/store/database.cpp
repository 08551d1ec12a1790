#include "host/server/store/database.h"

#include <sqlite3.h>

#include "host/core/errors.h"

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

Database::Database(const std::filesystem::path& folder) : connection_(nullptr, sqlite3_close) {
  make_data_folder(folder);
  const std::filesystem::path file = std::filesystem::absolute(folder / kDatabaseName);
  sqlite3* opened = nullptr;
  const int status = sqlite3_open(file.c_str(), &opened);
  connection_.reset(opened);
  if (status != SQLITE_OK) fail();
  sqlite3_busy_timeout(opened, kBusyTimeoutMs);
  check_format(folder);
  for (const char* setting : {"journal_mode = WAL", "synchronous = FULL", "temp_store = MEMORY",
                              "secure_delete = ON", "foreign_keys = ON"}) {
    run(fmt::format("PRAGMA {}", setting));
  }
}

bool Database::exists_in(const std::filesystem::path& folder) {
  std::error_code ignored;
  return std::filesystem::exists(folder / kDatabaseName, ignored);
}

void Database::check_format(const std::filesystem::path& folder) {
  const int format = std::stoi(run("PRAGMA user_version").at(0).at(0));
  if (format > kDataFormatVersion) {
    throw InputError("{}: has format {}, and this program reads up to {}. Update vigil.",
                     folder.string(), format, kDataFormatVersion);
  }
  if (format > 0) return;
  // SQLite gives its side files the permissions of this one.
  std::filesystem::permissions(folder / kDatabaseName, std::filesystem::perms::owner_read |
                                                           std::filesystem::perms::owner_write);
  run(fmt::format("PRAGMA user_version = {}", kDataFormatVersion));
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
  throw StorageError("{} in the data folder: {}. Check the folder and the free space.",
                     kDatabaseName, sqlite3_errmsg(connection_.get()));
}

}  // namespace vigil::server
