#include "client/cli/command.h"

#include <algorithm>
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"

namespace vigil::cli {
namespace {

std::vector<std::vector<Command> (*)()>& command_makers() {
  static std::vector<std::vector<Command> (*)()> makers;
  return makers;
}

}  // namespace

std::vector<std::string> Arguments::all(const std::string& flag) const {
  return has(flag) ? values_.at(flag) : std::vector<std::string>();
}

Arguments Arguments::with(const std::string& flag, std::string value) const {
  Values values = values_;
  values[flag] = {std::move(value)};
  return Arguments(std::move(values));
}

std::string Arguments::text(const std::string& flag, const std::string& otherwise) const {
  return has(flag) ? values_.at(flag).back() : otherwise;
}

double Arguments::number(const std::string& flag, double otherwise, double low, double high) const {
  if (!has(flag)) return otherwise;
  const auto value = parse_number(text(flag));
  if (value && *value >= low && *value <= high) return *value;
  throw InputError("--{} was given '{}'. It takes a number from {} to {}.", flag, text(flag), low,
                   high);
}

int Arguments::whole_number(const std::string& flag, int otherwise, int low, int high) const {
  const double value = number(flag, otherwise, low, high);
  if (value == std::floor(value)) return static_cast<int>(value);
  throw InputError("--{} was given '{}'. It takes a whole number.", flag, text(flag));
}

Registration::Registration(std::vector<Command> (*make)()) { command_makers().push_back(make); }

std::vector<Command> registered_commands() {
  std::vector<Command> commands;
  for (const auto make : command_makers()) append(commands, make());
  std::ranges::sort(commands, {}, &Command::name);
  return commands;
}

}  // namespace vigil::cli
