// Explaining what was probably meant, where the command line is mistyped.
#pragma once

#include <span>
#include <string>

#include "client/cli/command.h"

namespace vigil::cli {

// `words` follow the program's name. Throws InputError for a command or a flag that there is not,
// and for a list that is written with spaces.
void refuse_slips(std::span<const Command> commands, std::span<const std::string> words);

}  // namespace vigil::cli
