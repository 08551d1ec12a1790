// Running an analysis in this process, and telling the user what came of it.
#pragma once

#include <filesystem>
#include <vector>

#include "client/cli/command.h"
#include "host/jobs/table.h"

namespace vigil::cli {

// --threads, --backend and --instruction-set.
std::vector<Flag> machine_flags();

// Shows progress, and throws Cancelled on Ctrl-C.
Result run_locally(const Analysis& analysis, const Message& spec, const Arguments& arguments);

// A few lines, or the JSON alone. Warnings go to standard error.
void print_summary(const Analysis& analysis, const Message& summary, bool as_json);

}  // namespace vigil::cli
