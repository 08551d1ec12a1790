// Running an analysis on a server.
#pragma once

#include "client/cli/remote/connection.h"
#include "host/jobs/table.h"

namespace vigil::cli {

// What an analysis command takes for it.
std::vector<Flag> remote_run_flags();

// Throws InputError for a flag that means nothing where the job will run.
void check_flags_fit_place(const Arguments& arguments);

// Submits the job and, without --detach, ends as the local command does. Ctrl-C cancels the job.
void run_remotely(const Analysis& analysis, const Message& spec, const Arguments& arguments);

// Shows progress until the job has succeeded, and throws its error otherwise.
v1::Job await_success(Connection& server, const std::string& id);

// Writes a finished job's files where --out says, if `writes`, and prints its summary.
void collect(Connection& server, const v1::Job& job, const Arguments& arguments, bool writes);

}  // namespace vigil::cli
