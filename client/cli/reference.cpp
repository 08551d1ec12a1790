#include "client/cli/reference.h"

#include <fmt/format.h>

#include <map>

#include "host/core/text.h"

namespace vigil::cli {
namespace {

// The command under which each flag's row was first written.
using FirstSeen = std::map<std::string, std::string>;

std::string escape_markdown(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    if (std::string_view("|*<").find(letter) != std::string_view::npos) escaped += '\\';
    escaped += letter;
  }
  return escaped;
}

std::string reference_row(const Flag& flag) {
  std::string name = flag.positional ? flag.name : "--" + flag.name;
  if (!flag.positional && !flag.value_name.empty()) name += " " + flag.value_name;
  return fmt::format("| <code>{}</code> | {} |\n", escape_markdown(name),
                     escape_markdown(flag.help));
}

std::string reference_section(const Command& command, const std::string& path, FirstSeen& seen) {
  std::string rows;
  std::map<std::string, std::vector<std::string>> shared;
  for (const Flag& flag : command.flags) {
    const auto [first, is_new] = seen.emplace(reference_row(flag), path);
    if (is_new || flag.positional) {
      rows += first->first;
    } else {
      shared[first->second].push_back("`--" + flag.name + "`");
    }
  }
  std::string text = fmt::format("\n## {}\n\n{}\n", path, escape_markdown(command.help));
  if (!rows.empty()) text += "\n| Option | Meaning |\n|---|---|\n" + rows;
  for (const auto& [other, flags] : shared)
    text += fmt::format("\nAs for `{}`: {}.\n", other, join(flags, ", "));
  for (const Command& subcommand : command.subcommands)
    text += reference_section(subcommand, path + " " + subcommand.name, seen);
  return text;
}

}  // namespace

std::string command_reference(const std::vector<Command>& commands) {
  std::string text = "# Command reference\n\nWritten by `make docs` from the text of `--help`.\n";
  FirstSeen seen;
  // Most flags are shared with decode, which is where a reader looks for them.
  for (const bool first : {true, false}) {
    for (const Command& command : commands) {
      if ((command.name == "decode") == first)
        text += reference_section(command, "vigil " + command.name, seen);
    }
  }
  return text;
}

}  // namespace vigil::cli
