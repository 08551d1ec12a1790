#include "client/cli/slips.h"

#include <algorithm>
#include <filesystem>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"

namespace vigil::cli {
namespace {

template <class Named>
std::string suggestion(std::string_view typed, std::span<const Named> all,
                       std::string_view dashes) {
  std::vector<std::string> names(all.size());
  std::ranges::transform(all, names.begin(), &Named::name);
  const std::optional<std::string> nearest = nearest_name(typed, names);
  return nearest ? fmt::format(" Did you mean {}{}?", dashes, *nearest) : "";
}

// Word processors turn two hyphens into a dash.
std::optional<std::string> flag_name_in(const std::string& word) {
  for (const std::string_view dashes : {"--", "\u2014", "\u2013", "-"}) {
    if (!word.starts_with(dashes)) continue;
    const std::string name = word.substr(dashes.size(), word.find('=') - dashes.size());
    const bool is_word = name.size() > 1 && (name[0] | 0x20) >= 'a' && (name[0] | 0x20) <= 'z';
    return is_word ? std::optional(name) : std::nullopt;
  }
  return {};
}

// A word that names no file, and does not look like one that is missing.
bool is_stray_value(const std::string& word) {
  std::error_code ignored;
  if (flag_name_in(word) || word == "--" || word == "-h" || std::filesystem::exists(word, ignored))
    return false;
  return parse_number(word) || word.ends_with(',') ||
         word.substr(0, word.find_last_not_of('.') + 1).find_first_of("./") == std::string::npos;
}

// `rest` are the words after the flag's value.
void refuse_spaced_list(const Flag& flag, const std::string& value,
                        std::span<const std::string> rest) {
  const bool interval = flag.value_name == "START:END" && value.find(':') == std::string::npos;
  if (!interval && !flag.value_name.ends_with(",...")) return;
  std::vector<std::string> typed{value};
  std::ranges::copy(rest.begin(), std::ranges::find_if_not(rest, is_stray_value),
                    std::back_inserter(typed));
  if (typed.size() == 1) return;
  std::vector<std::string> items = split(join(typed, ","), ',');
  std::erase(items, "");
  throw InputError(
      "--{} was given {}, with spaces. Write it as one word: --{} {}. Put quotation marks around a "
      "name that holds a space.",
      flag.name, join(typed, " "), flag.name, join(items, interval ? ":" : ","));
}

void refuse_flag_slips(const Command& command, const std::string& path,
                       std::span<const std::string> words) {
  std::vector<Flag> flags = command.flags;
  std::erase_if(flags, [](const Flag& flag) { return flag.positional; });
  for (std::size_t i = 0; i < words.size() && words[i] != "--"; ++i) {
    const std::optional<std::string> name = flag_name_in(words[i]);
    if (!name) continue;
    if (words[i] == "--help") return;
    const auto flag = std::ranges::find(flags, *name, &Flag::name);
    if (flag == flags.end() || !words[i].starts_with("--")) {
      throw InputError("{} has no option {}.{} `{} --help` lists them.", path,
                       words[i].substr(0, words[i].find('=')), suggestion<Flag>(*name, flags, "--"),
                       path);
    }
    const std::size_t equals = words[i].find('=');
    if (flag->value_name.empty() || (equals == std::string::npos && ++i == words.size())) continue;
    refuse_spaced_list(*flag, words[i].substr(equals + 1), words.subspan(i + 1));
  }
}

}  // namespace

void refuse_slips(std::span<const Command> commands, std::span<const std::string> words) {
  std::string path = "vigil";
  for (; !words.empty() && !words[0].starts_with('-'); words = words.subspan(1)) {
    const auto command = std::ranges::find(commands, words[0], &Command::name);
    if (command == commands.end()) {
      throw InputError("{} has no command '{}'.{} `{} --help` lists them.", path, words[0],
                       suggestion(words[0], commands, ""), path);
    }
    path += ' ' + command->name;
    if (command->subcommands.empty()) return refuse_flag_slips(*command, path, words.subspan(1));
    commands = command->subcommands;
  }
}

}  // namespace vigil::cli
