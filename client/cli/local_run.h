// Running an analysis in this process, and telling the user what came of it.
#pragma once

#include <filesystem>
#include <vector>

#include "client/cli/command.h"
#include "host/jobs/resumable.h"

namespace vigil::cli {

// --threads, --backend and --instruction-set.
std::vector<Flag> machine_flags();

// Calls `work` as those flags ask. It shows progress, and throws Cancelled on Ctrl-C.
void work_here(const Analysis& analysis, const Arguments& arguments,
               const std::function<void(const Workplace&)>& work);

Result run_locally(const Analysis& analysis, const Message& spec, const Arguments& arguments);

// A few lines, or the JSON alone. Warnings go to standard error.
void print_summary(const Analysis& analysis, const Message& summary, bool as_json);

}  // namespace vigil::cli
