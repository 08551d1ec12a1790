// Running an analysis on a Slurm cluster.
#pragma once

#include "client/cli/command.h"
#include "host/jobs/table.h"

namespace vigil::cli {

std::vector<Flag> cluster_run_flags();

// Submits the units that --out lacks as a job array, and a merge that follows it. Without --detach
// it ends as the local command does, and Ctrl-C cancels the jobs.
void run_on_cluster(const Analysis& analysis, const Message& spec, const Arguments& arguments);

}  // namespace vigil::cli
