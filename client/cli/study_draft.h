#pragma once

#include <string>

#include "client/cli/command.h"
#include "host/jobs/table.h"

namespace vigil::cli {

// If this is a study of a folder of plain recordings, which do not say whose they are, writes a
// draft of its table to fill in and returns true. No file is ever replaced.
bool draft_study_table(const Analysis& analysis, const Message& spec, const Arguments& arguments);

}  // namespace vigil::cli
