#include "host/server/gate/tokens.h"

#include "host/core/errors.h"
#include "host/core/sha256.h"
#include "host/server/common/stamps.h"

namespace vigil::server {
namespace {

// A group's name becomes the name of a folder.
void check_group_name(const std::string& group) {
  constexpr std::size_t kLongest = 64;
  if (!group.empty() && group.size() <= kLongest &&
      group.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") == std::string::npos) {
    return;
  }
  throw InputError("--group was given '{}'. It takes up to {} of a-z, 0-9, - and _.", group,
                   kLongest);
}

}  // namespace

Tokens::Tokens(const std::filesystem::path& data_folder) : database_(data_folder) {
  database_.run(R"(CREATE TABLE IF NOT EXISTS tokens (
      id TEXT PRIMARY KEY,
      sha256 TEXT NOT NULL UNIQUE,
      owner TEXT NOT NULL,
      created TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
      revoked TEXT))");
}

std::string Tokens::create(const std::string& group) {
  check_group_name(group);
  const std::string id = random_hex(4);
  // 256 random bits cannot be guessed, so a slow password hash would add nothing.
  std::string token = fmt::format("vigil_{}_{}", id, random_hex(32));
  database_.run("INSERT INTO tokens (id, sha256, owner) VALUES (?, ?, ?)",
                {id, sha256_of_bytes(token), group});
  return token;
}

void Tokens::revoke(const std::string& id) {
  if (database_.run("SELECT 1 FROM tokens WHERE id = ?", {id}).empty()) {
    throw InputError("No token has that id. Take one from `vigil tokens list`.");
  }
  database_.run("UPDATE tokens SET revoked = CURRENT_TIMESTAMP WHERE id = ? AND revoked IS NULL",
                {id});
}

std::vector<TokenRecord> Tokens::list() {
  std::vector<TokenRecord> records;
  for (const auto& row :
       database_.run("SELECT id, owner, created, revoked FROM tokens ORDER BY rowid")) {
    records.push_back({row[0], row[1], row[2], !row[3].empty()});
  }
  return records;
}

bool Tokens::any_issued() { return !database_.run("SELECT 1 FROM tokens LIMIT 1").empty(); }

std::optional<std::string> Tokens::group_of(const std::string& token) {
  const auto rows = database_.run("SELECT owner FROM tokens WHERE sha256 = ? AND revoked IS NULL",
                                  {sha256_of_bytes(token)});
  if (rows.empty()) return {};
  return rows[0][0];
}

}  // namespace vigil::server
