#include "client/cli/command.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/server/gate/tokens.h"

namespace vigil::cli {
namespace {

// A mistyped folder must not look like a server without tokens.
std::string existing_data_folder(const Arguments& arguments) {
  std::string folder = arguments.text("data");
  if (server::Database::exists_in(folder)) return folder;
  throw InputError("{}: is not a server's data folder. Check --data.", folder);
}

void create_token(const Arguments& arguments) {
  print_line(server::Tokens(arguments.text("data")).create(arguments.text("group")));
  print_note("This is the only copy. The server now asks every caller for a token.");
}

void list_tokens(const Arguments& arguments) {
  constexpr const char* kTokenRow = "{:<8}  {:<19}  {:<7}  {}";
  server::Tokens tokens(existing_data_folder(arguments));
  print_line(fmt::format(kTokenRow, "ID", "CREATED (UTC)", "STATE", "GROUP"));
  for (const server::TokenRecord& token : tokens.list()) {
    print_line(fmt::format(kTokenRow, token.id, token.created, token.revoked ? "revoked" : "valid",
                           token.group));
  }
}

void revoke_token(const Arguments& arguments) {
  server::Tokens(existing_data_folder(arguments)).revoke(arguments.text("id"));
}

const Registration tokens_command([] {
  const Flag data{
      .name = "data", .value_name = "DIR", .help = "The server's data folder.", .required = true};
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
       {{"create", "Print a new token for a group.", {data, group}, create_token},
        {"list", "List the tokens' ids and groups.", {data}, list_tokens},
        {"revoke", "Make a token useless at once.", {id, data}, revoke_token}}}};
});

}  // namespace
}  // namespace vigil::cli
