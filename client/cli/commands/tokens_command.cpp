#include "client/cli/command.h"
#include "client/cli/commands/operator_flags.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/server/gate/tokens.h"

namespace vigil::cli {
namespace {

void create_token(const Arguments& arguments) {
  const std::optional<double> lifetime_s = seconds_in_days(arguments, "days");
  print_line(server::Tokens(arguments.text("data"))
                 .create(arguments.text("group"), lifetime_s, arguments.has("read-only")));
  print_note("This is the only copy. The server now asks every caller for a token.");
}

void list_tokens(const Arguments& arguments) {
  constexpr const char* kTokenRow = "{:<8}  {:<19}  {:<19}  {:<10}  {:<7}  {}";
  constexpr std::array kStates{"valid", "expired", "revoked"};
  server::Tokens tokens(existing_data_folder(arguments));
  print_line(
      fmt::format(kTokenRow, "ID", "CREATED (UTC)", "EXPIRES (UTC)", "ACCESS", "STATE", "GROUP"));
  for (const server::TokenRecord& token : tokens.list()) {
    print_line(fmt::format(kTokenRow, token.id, token.created,
                           token.expires.empty() ? "never" : token.expires,
                           token.read_only ? "read-only" : "read-write",
                           kStates.at(static_cast<std::size_t>(token.state)), token.group));
  }
}

void revoke_token(const Arguments& arguments) {
  server::Tokens(existing_data_folder(arguments)).revoke(arguments.text("id"));
}

const Registration tokens_command([] {
  const Flag data = data_flag();
  const Flag days{"days", "X", "The token expires after this many days. Default: never."};
  const Flag read_only{"read-only", "", "The token can list and fetch, and nothing else."};
  const Flag group{.name = "group",
                   .value_name = "NAME",
                   .help = "Whose jobs the token gives access to.",
                   .required = true};
  const Flag id{.name = "id",
                .value_name = "ID",
                .help = "The token's id: the 8 digits after vigil_.",
                .positional = true,
                .required = true};
  return std::vector<Command>{
      {"tokens",
       "Give and take access to a server. It need not be stopped.",
       {},
       {},
       {{"create", "Print a new token for a group.", {data, group, days, read_only}, create_token},
        {"list", "List the tokens' ids and groups.", {data}, list_tokens},
        {"revoke", "Make a token useless at once.", {id, data}, revoke_token}}}};
});

}  // namespace
}  // namespace vigil::cli
