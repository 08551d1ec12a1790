#pragma once

#include <string>
#include <vector>

#include "client/cli/command.h"

namespace vigil::cli {

// The text of docs/commands.md.
std::string command_reference(const std::vector<Command>& commands);

}  // namespace vigil::cli
