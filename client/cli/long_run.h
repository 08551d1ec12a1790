// Jobs that are too long to start blindly, or to lose.
#pragma once

#include "client/cli/local_run.h"

namespace vigil::cli {

// --check, --resume and --shard.
std::vector<Flag> long_run_flags();

// The plan's remarks, and how long its `units_left` units take on that many cores.
std::vector<std::string> forecast(const Plan& plan, std::size_t units_left, int cores);

// Reads and checks the inputs, prints the forecast, and writes nothing.
void check_job(const Analysis& analysis, const Message& spec, const Arguments& arguments);

// These need --out. The first runs the units that --shard names, and the second all that are left.
void run_shard(const Analysis& analysis, const Message& spec, const Arguments& arguments);
Result run_resuming(const Analysis& analysis, const Message& spec, const Arguments& arguments);

}  // namespace vigil::cli
