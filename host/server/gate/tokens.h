#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/server/store/audit.h"
#include "host/server/store/database.h"

namespace vigil::server {

// Everyone's group on a server that has no tokens.
inline constexpr const char* kDefaultGroup = "default";

// Throws InputError unless it is fit to be the name of a folder.
void check_group_name(const std::string& group);

struct TokenRecord {
  enum class State { kValid, kExpired, kRevoked };

  std::string id;  // no secret: it names the token in lists and in the audit log
  std::string group;
  std::string created;  // in UTC
  std::string expires;  // empty for never
  bool read_only = false;
  State state = State::kValid;
};

// Only hashes are stored. This has its own connection and caches nothing, so that another process
// can add or revoke a token while the server runs.
class Tokens {
 public:
  explicit Tokens(const std::filesystem::path& data_folder);

  // Returns the token, "vigil_<id>_<secret>". Throws InputError for a bad group name.
  std::string create(const std::string& group, std::optional<double> lifetime_s, bool read_only);
  // Works on a full disk. Throws InputError if there is none of that id.
  void revoke(const std::string& id);
  std::vector<TokenRecord> list();

  // Revoked ones count: revoking the last token must not open the server to everyone.
  bool any_issued();
  std::optional<TokenRecord> find(const std::string& token);
  std::optional<TokenRecord> find_id(const std::string& id);

 private:
  std::vector<TokenRecord> select(const std::string& condition, const std::string& value);

  const std::filesystem::path folder_;
  Database database_;
  Audit audit_;
};

}  // namespace vigil::server
