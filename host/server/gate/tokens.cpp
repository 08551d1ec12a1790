#include "host/server/gate/tokens.h"

#include <cmath>

#include "host/core/errors.h"
#include "host/core/sha256.h"
#include "host/server/common/stamps.h"
#include "host/server/store/reserve.h"

namespace vigil::server {

void check_group_name(const std::string& group) {
  constexpr std::size_t kLongest = 64;
  if (!group.empty() && group.size() <= kLongest &&
      group.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") == std::string::npos) {
    return;
  }
  throw InputError("--group was given '{}'. It takes up to {} of a-z, 0-9, - and _.", group,
                   kLongest);
}

Tokens::Tokens(const std::filesystem::path& data_folder)
    : folder_(data_folder), database_(data_folder), audit_(data_folder) {}

std::string Tokens::create(const std::string& group, std::optional<double> lifetime_s,
                           bool read_only) {
  check_group_name(group);
  const std::string id = random_hex(4);
  // 256 random bits cannot be guessed, so a slow password hash would add nothing.
  std::string token = fmt::format("vigil_{}_{}", id, random_hex(32));
  const std::int64_t expires_ms = lifetime_s ? now_ms() + std::llround(1000 * *lifetime_s) : 0;
  audit_.record(operator_on(group), "create_token", id, read_only ? "read-only" : "read-write");
  audit_.sync();
  database_.run(R"(INSERT INTO tokens (id, sha256, owner, expires_ms, read_only)
                   VALUES (?, ?, ?, nullif(?, 0), ?))",
                {id, sha256_of_bytes(token), group, expires_ms, std::int64_t{read_only}});
  return token;
}

void Tokens::revoke(const std::string& id) {
  const std::optional<TokenRecord> token = find_id(id);
  if (!token) throw InputError("No token has that id. Take one from `vigil tokens list`.");
  if (token->state == TokenRecord::State::kRevoked) return;
  with_reserve(folder_, [&] {
    database_.run("UPDATE tokens SET revoked = CURRENT_TIMESTAMP WHERE id = ?", {id});
  });
  audit_.record_if_possible(operator_on(token->group), "revoke_token", token->id);
  audit_.sync();
}

std::vector<TokenRecord> Tokens::select(const std::string& condition, const std::string& value) {
  using enum TokenRecord::State;
  std::vector<TokenRecord> records;
  for (const Database::Row& row : database_.run(
           R"(SELECT id, owner, created, datetime(expires_ms / 1000, 'unixepoch'), read_only,
              revoked, expires_ms <= ? FROM tokens WHERE )" +
               condition + " ORDER BY rowid",
           {now_ms(), value})) {
    const TokenRecord::State unrevoked = row[6] == "1" ? kExpired : kValid;
    records.push_back(
        {row[0], row[1], row[2], row[3], row[4] == "1", row[5].empty() ? unrevoked : kRevoked});
  }
  return records;
}

std::vector<TokenRecord> Tokens::list() { return select("id != ?", ""); }

bool Tokens::any_issued() { return !database_.run("SELECT 1 FROM tokens LIMIT 1").empty(); }

std::optional<TokenRecord> Tokens::find(const std::string& token) {
  const std::vector<TokenRecord> found = select("sha256 = ?", sha256_of_bytes(token));
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::optional<TokenRecord> Tokens::find_id(const std::string& id) {
  const std::vector<TokenRecord> found = select("id = ?", id);
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

}  // namespace vigil::server
