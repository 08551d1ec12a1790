#include "host/server/store/schema.h"

#include "host/core/errors.h"

namespace vigil::server {
namespace {

// A folder of format 1 may lack any of these: each was made by the first command that needed it.
void make_format_1(Database& database) {
  // Jobs are numbered within their group, so that page tokens tell nothing of other groups.
  database.run(R"(CREATE TABLE IF NOT EXISTS jobs (
      id TEXT PRIMARY KEY,
      owner TEXT NOT NULL,
      number INTEGER NOT NULL,
      request_id TEXT,
      state INTEGER NOT NULL,
      outline BLOB NOT NULL,
      job BLOB NOT NULL,
      UNIQUE (owner, number),
      UNIQUE (owner, request_id)))");
  database.run(R"(CREATE TABLE IF NOT EXISTS job_uploads (
      job TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
      owner TEXT NOT NULL,
      sha256 TEXT NOT NULL,
      PRIMARY KEY (job, sha256)))");
  database.run("CREATE INDEX IF NOT EXISTS jobs_by_upload ON job_uploads (owner, sha256)");
  database.run(R"(CREATE TABLE IF NOT EXISTS tokens (
      id TEXT PRIMARY KEY,
      sha256 TEXT NOT NULL UNIQUE,
      owner TEXT NOT NULL,
      created TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
      revoked TEXT))");
}

// A server of format 1 would let an expired token in, and a read-only one write.
void make_format_2(Database& database) {
  database.run("ALTER TABLE tokens ADD COLUMN expires_ms INTEGER");
  database.run("ALTER TABLE tokens ADD COLUMN read_only INTEGER NOT NULL DEFAULT 0");
  database.run("CREATE TABLE quotas (owner TEXT PRIMARY KEY, disk_bytes INTEGER, core_ms INTEGER)");
  database.run(R"(CREATE TABLE usage (
      owner TEXT NOT NULL,
      day INTEGER NOT NULL,
      core_ms INTEGER NOT NULL,
      PRIMARY KEY (owner, day)))");
}

}  // namespace

void migrate(Database& database, const std::filesystem::path& folder) {
  const auto format = [&] { return std::stoi(database.run("PRAGMA user_version").at(0).at(0)); };
  if (format() > kDataFormatVersion) {
    throw InputError("{}: has format {}, and this program reads up to {}. Update vigil.",
                     folder.string(), format(), kDataFormatVersion);
  }
  if (format() == kDataFormatVersion) return;
  database.transaction([&] {
    // Another process may have been quicker.
    if (format() >= kDataFormatVersion) return;
    make_format_1(database);
    make_format_2(database);
    database.run(fmt::format("PRAGMA user_version = {}", kDataFormatVersion));
  });
}

}  // namespace vigil::server
