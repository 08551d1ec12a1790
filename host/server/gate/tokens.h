#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/server/store/database.h"

namespace vigil::server {

// Everyone's group on a server that has no tokens.
inline constexpr const char* kDefaultGroup = "default";

struct TokenRecord {
  std::string id;  // no secret: it names the token in lists
  std::string group;
  std::string created;
  bool revoked = false;
};

// Only hashes are stored. This has its own connection and caches nothing, so that another process
// can add or revoke a token while the server runs.
class Tokens {
 public:
  explicit Tokens(const std::filesystem::path& data_folder);

  // Returns the token, "vigil_<id>_<secret>". Throws InputError for a bad group name.
  std::string create(const std::string& group);
  // Throws InputError if there is none of that id.
  void revoke(const std::string& id);
  std::vector<TokenRecord> list();

  // Revoked ones count: revoking the last token must not open the server to everyone.
  bool any_issued();
  // None for a token that is unknown or revoked.
  std::optional<std::string> group_of(const std::string& token);

 private:
  Database database_;
};

}  // namespace vigil::server
