// What `calibrate` and `replay` have beyond the other analyses' commands.
#pragma once

#include "client/cli/command.h"
#include "host/jobs/result_files.h"
#include "host/jobs/table.h"

namespace vigil::cli {

// Adds to the command that every row of the job table gets. Other rows' commands are left alone.
void adapt_live_command(const Analysis& analysis, Command& command);

// Copies a calibration's model to --model, if that was given.
void install_model(const Analysis& analysis, const Files& files, const Arguments& arguments);

}  // namespace vigil::cli
