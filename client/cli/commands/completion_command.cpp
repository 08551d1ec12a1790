// Shell completion, written from the same commands and flags as --help.
#include <fmt/format.h>

#include "client/cli/command.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/text.h"

namespace vigil::cli {
namespace {

constexpr std::string_view kCompleter = R"sh(_vigil() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} commands= flags=
  case "${{COMP_WORDS[*]:1:COMP_CWORD-1}} " in
{}  esac
  case $word in
    -*) COMPREPLY=($(compgen -W "$flags --help" -- "$word")) ;;
    *) COMPREPLY=($(compgen -W "$commands" -- "$word")) ;;
  esac
}}
complete -o default -F _vigil vigil)sh";

// Subcommands come first, since the first pattern that matches wins.
std::string completion_cases(const Command& command, const std::string& path) {
  std::string cases;
  std::vector<std::string> names, flags;
  for (const Command& subcommand : command.subcommands) {
    cases += completion_cases(subcommand, path + subcommand.name + " ");
    names.push_back(subcommand.name);
  }
  for (const Flag& flag : command.flags) {
    if (!flag.positional) flags.push_back("--" + flag.name);
  }
  return cases + fmt::format("    \"{}\"*) commands=\"{}\" flags=\"{}\" ;;\n", path,
                             join(names, " "), join(flags, " "));
}

void print_completion(const Arguments& arguments) {
  const std::string shell = arguments.text("shell", "bash");
  if (shell != "bash" && shell != "zsh")
    throw InputError("There is no completion for '{}'. Choose bash or zsh.", shell);
  if (shell == "zsh") print_line("autoload -U compinit bashcompinit && compinit && bashcompinit");
  const Command program{.flags = {{"version"}}, .subcommands = registered_commands()};
  print_line(fmt::format(kCompleter, completion_cases(program, "")));
}

const Registration completion_command([] {
  return std::vector<Command>{
      {"completion",
       "Print a script that completes commands and flags. Use it as: source <(vigil completion)",
       {{.name = "shell",
         .value_name = "SHELL",
         .help = "bash or zsh. Default: bash.",
         .positional = true}},
       print_completion}};
});

}  // namespace
}  // namespace vigil::cli
