// What a command of the program is. Only main.cpp knows the parsing library.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace vigil::cli {

struct Flag {
  std::string name;        // without the dashes in front
  std::string value_name;  // empty for a switch
  std::string help;
  bool repeats = false;
  bool positional = false;
  bool required = false;
};

// What was typed, by flag name. A switch that is on has the value "true".
class Arguments {
 public:
  using Values = std::map<std::string, std::vector<std::string>>;

  explicit Arguments(Values values = {}) : values_(std::move(values)) {}

  bool has(const std::string& flag) const { return values_.contains(flag); }
  Arguments with(const std::string& flag, std::string value) const;
  std::vector<std::string> all(const std::string& flag) const;
  std::string text(const std::string& flag, const std::string& otherwise = {}) const;
  // These throw InputError for anything but a number from `low` to `high`.
  double number(const std::string& flag, double otherwise, double low, double high) const;
  int whole_number(const std::string& flag, int otherwise, int low, int high) const;

 private:
  Values values_;
};

struct Command {
  std::string name;
  std::string help;
  std::vector<Flag> flags;
  // Fails by throwing: InputError for exit status 2, and anything else for 1.
  std::function<void(const Arguments&)> run;
  std::vector<Command> subcommands;
};

// A file adds its commands by defining one of these at namespace scope.
struct Registration {
  explicit Registration(std::vector<Command> (*make)());
};

// In order of name.
std::vector<Command> registered_commands();

}  // namespace vigil::cli
