#include "client/cli/output_folder.h"

#include <unistd.h>

#include "client/cli/live/live_commands.h"
#include "client/cli/local_run.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/jobs/spec.h"

namespace vigil::cli {

namespace fs = std::filesystem;

void require_writable_folder(const fs::path& folder) {
  if (folder.empty()) throw InputError("--out is empty. Name a folder.");
  std::error_code ignored;
  fs::path existing = fs::absolute(folder);
  while (!fs::exists(existing, ignored)) existing = existing.parent_path();
  if (fs::is_directory(existing) && access(existing.c_str(), W_OK | X_OK) == 0) return;
  throw InputError("{}: is not a folder that can be written to. Choose another with --out.",
                   existing.string());
}

std::string usual_folder_for(const Analysis& analysis, const Message& spec) {
  const std::vector<std::string> inputs = input_names(spec);
  if (inputs.empty()) return "vigil-" + analysis.name;
  const fs::path input = (fs::absolute(inputs[0]) / "").lexically_normal().parent_path();
  return fmt::format("vigil-{}-{}", analysis.name, input.stem().string().substr(0, 200));
}

fs::path unused_folder_for(const Analysis& analysis, const Message& spec) {
  const std::string name = usual_folder_for(analysis, spec);
  fs::path folder = name;
  for (int number = 2; fs::exists(folder); ++number) folder = fmt::format("{}-{}", name, number);
  return folder;
}

bool writes_files(const Analysis& analysis, const Arguments& arguments) {
  return analysis.traits.always_writes || arguments.has("out");
}

void deliver(const Analysis& analysis, const Message& spec, const Message& summary,
             const Files& files, const Arguments& arguments) {
  const fs::path folder = arguments.text("out", unused_folder_for(analysis, spec));
  write_files(folder, files);
  print_summary(analysis, summary, arguments.has("json"));
  if (files.empty()) return;
  install_model(analysis, files, arguments);
  (arguments.has("json") ? print_note : print_line)("Report: " + (folder / "report.html").string());
}

}  // namespace vigil::cli
