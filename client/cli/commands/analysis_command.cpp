// One command for each row of the job table.
#include <google/protobuf/message.h>

#include <algorithm>

#include "client/cli/cluster/cluster_run.h"
#include "client/cli/live/live_commands.h"
#include "client/cli/local_run.h"
#include "client/cli/long_run.h"
#include "client/cli/output_folder.h"
#include "client/cli/remote/remote_run.h"
#include "client/cli/spec_flags.h"
#include "client/cli/study_draft.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/jobs/result_files.h"
#include "host/jobs/spec.h"

namespace vigil::cli {
namespace {

// A job runs in one way, and takes no flag of another.
void check_one_way_to_run(const Arguments& arguments) {
  check_flags_fit_place(arguments);
  std::vector<std::string> ways;
  for (const char* flag : {"server", "slurm", "shard"}) {
    if (arguments.has(flag)) ways.push_back(std::string("--") + flag);
  }
  if (arguments.has("server") && arguments.has("check")) ways.emplace_back("--check");
  if (ways.size() > 1) throw InputError("{} do not go together. Give one.", join(ways, " and "));
  for (const Flag& flag : cluster_run_flags()) {
    if (arguments.has(flag.name) && !arguments.has("slurm"))
      throw InputError("--{} needs --slurm.", flag.name);
  }
}

void run_analysis(const Analysis& analysis, Arguments arguments) {
  const std::unique_ptr<Message> spec = read_spec(*analysis.empty_spec, arguments);
  check_one_way_to_run(arguments);
  if (draft_study_table(analysis, *spec, arguments)) return;
  const bool resumes =
      !arguments.has("server") && (analysis.traits.always_resumes || arguments.has("resume") ||
                                   arguments.has("shard") || arguments.has("slurm"));
  if (resumes && !arguments.has("out"))
    arguments = arguments.with("out", usual_folder_for(analysis, *spec));
  if (arguments.has("check")) return check_job(analysis, *spec, arguments);
  const bool writes = resumes || (writes_files(analysis, arguments) && !arguments.has("detach"));
  if (writes) require_writable_folder(arguments.text("out", "."));
  if (arguments.has("server")) return run_remotely(analysis, *spec, arguments);
  if (arguments.has("slurm")) return run_on_cluster(analysis, *spec, arguments);
  if (arguments.has("shard")) return run_shard(analysis, *spec, arguments);
  const Result result = (resumes ? run_resuming : run_locally)(analysis, *spec, arguments);
  deliver(analysis, *spec, *result.summary, writes ? render_files(result) : Files(), arguments);
}

std::vector<Flag> analysis_flags(const Analysis& analysis) {
  std::vector<Flag> flags = spec_flags(*analysis.empty_spec);
  // Scripts may pass --seed to every analysis alike.
  if (std::ranges::count(flags, "seed", &Flag::name) == 0) {
    flags.push_back({"seed", "N", "Has no effect: this command draws nothing at random."});
  }
  flags.push_back({"out", "DIR",
                   analysis.traits.always_resumes
                       ? "The folder for the results. Default: one here, named after the input."
                   : analysis.traits.always_writes
                       ? "The folder for the results. Default: a new one here."
                       : "Also write the results into this folder."});
  flags.push_back({"json", "", "Print the summary as JSON, and nothing else."});
  append(flags, machine_flags());
  append(flags, long_run_flags());
  append(flags, remote_run_flags());
  append(flags, cluster_run_flags());
  return flags;
}

const Registration analysis_commands([] {
  std::vector<Command> commands;
  for (const Analysis& analysis : analyses()) {
    commands.push_back(
        {analysis.name, help_for(*analysis.empty_spec), analysis_flags(analysis),
         [&analysis](const Arguments& arguments) { run_analysis(analysis, arguments); }});
    adapt_live_command(analysis, commands.back());
  }
  return commands;
});

}  // namespace
}  // namespace vigil::cli
