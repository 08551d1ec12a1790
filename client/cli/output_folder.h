#pragma once

#include <filesystem>

#include "client/cli/command.h"
#include "host/jobs/result_files.h"
#include "host/jobs/table.h"

namespace vigil::cli {

// Throws InputError now, and not after the work is done, if files cannot be written there.
void require_writable_folder(const std::filesystem::path& folder);

// "vigil-decode-S007R04", in the current folder.
std::string usual_folder_for(const Analysis& analysis, const Message& spec);

// The same, numbered if need be so that no result is replaced.
std::filesystem::path unused_folder_for(const Analysis& analysis, const Message& spec);

bool writes_files(const Analysis& analysis, const Arguments& arguments);

// The end of every analysis, wherever it ran: writes the files, if any, and prints the summary.
void deliver(const Analysis& analysis, const Message& spec, const Message& summary,
             const Files& files, const Arguments& arguments);

}  // namespace vigil::cli
