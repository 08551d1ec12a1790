// One command for each row of the job table.
#include <google/protobuf/message.h>

#include <algorithm>

#include "client/cli/local_run.h"
#include "client/cli/output_folder.h"
#include "client/cli/spec_flags.h"
#include "client/cli/terminal.h"
#include "host/core/vectors.h"
#include "host/jobs/result_files.h"
#include "host/jobs/spec.h"

namespace vigil::cli {
namespace {

void run_analysis(const Analysis& analysis, const Arguments& arguments) {
  const std::unique_ptr<Message> spec = read_spec(*analysis.empty_spec, arguments);
  const bool writes = analysis.always_writes || arguments.has("out");
  if (writes) require_writable_folder(arguments.text("out", "."));
  const Result result = run_locally(analysis, *spec, arguments);
  const std::filesystem::path folder = arguments.text("out", unused_folder_for(analysis, *spec));
  if (writes) write_files(folder, render_files(result));
  print_summary(analysis, *result.summary, arguments.has("json"));
  if (writes) {
    (arguments.has("json") ? print_note
                           : print_line)("Report: " + (folder / "report.html").string());
  }
}

std::vector<Flag> analysis_flags(const Analysis& analysis) {
  std::vector<Flag> flags = spec_flags(*analysis.empty_spec);
  // Scripts may pass --seed to every analysis alike.
  if (std::ranges::count(flags, "seed", &Flag::name) == 0) {
    flags.push_back({"seed", "N", "Has no effect: this command draws nothing at random."});
  }
  flags.push_back({"out", "DIR",
                   analysis.always_writes ? "The folder for the results. Default: a new one here."
                                          : "Also write the results into this folder."});
  flags.push_back({"json", "", "Print the summary as JSON, and nothing else."});
  append(flags, machine_flags());
  return flags;
}

const Registration analysis_commands([] {
  std::vector<Command> commands;
  for (const Analysis& analysis : analyses()) {
    commands.push_back(
        {analysis.name, help_for(*analysis.empty_spec), analysis_flags(analysis),
         [&analysis](const Arguments& arguments) { run_analysis(analysis, arguments); }});
  }
  return commands;
});

}  // namespace
}  // namespace vigil::cli
