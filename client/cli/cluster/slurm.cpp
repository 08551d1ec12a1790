#include "client/cli/cluster/slurm.h"

#include <algorithm>

#include "host/core/errors.h"
#include "host/core/system/process.h"
#include "host/core/text.h"

namespace vigil::cli::slurm {
namespace {

std::optional<double> setting(const std::string& configuration, const std::string& name) {
  const std::size_t at = configuration.find(name);
  if (at == std::string::npos) return {};
  const std::size_t first = configuration.find('=', at) + 1;
  return parse_number(
      trim(configuration.substr(first, configuration.find_first_of(",\n", first) - first)));
}

ProcessEnd run_about(const JobId& job, std::vector<std::string> words) {
  if (!job.cluster.empty()) words.insert(words.begin() + 1, "--clusters=" + job.cluster);
  words.push_back(job.number);
  return run_process(words);
}

}  // namespace

int array_limit() {
  const ProcessEnd shown = run_process({"scontrol", "show", "config"});
  const std::optional<double> size = setting(shown.output, "MaxArraySize");
  if (!shown.succeeded || !size) {
    throw InputError("Slurm does not answer: {} Check `scontrol ping`.",
                     trim(shown.output.substr(0, 500)));
  }
  const double limit = std::min(*size, setting(shown.output, "max_array_tasks").value_or(*size));
  if (limit < 1)
    throw InputError("This cluster allows no job arrays. Use --shard in jobs of your own.");
  return static_cast<int>(limit);
}

std::string index_ranges(const std::vector<int>& indices) {
  std::vector<std::string> ranges;
  for (std::size_t first = 0, last = 0; first < indices.size(); first = ++last) {
    while (last + 1 < indices.size() && indices[last + 1] == indices[last] + 1) ++last;
    ranges.push_back(std::to_string(indices[first]) +
                     (last > first ? "-" + std::to_string(indices[last]) : ""));
  }
  return join(ranges, ",");
}

std::string log_pattern(const std::filesystem::path& folder, const std::string& pattern) {
  std::string escaped;
  for (const char c : folder.string()) escaped.append(c == '%' ? 2 : 1, c);
  return escaped + "/" + pattern;
}

JobId submit(std::vector<std::string> options, const std::filesystem::path& script) {
  options.insert(options.begin(), {"sbatch", "--parsable"});
  options.push_back(script.string());
  const ProcessEnd end = run_process(options);
  // Sites' plugins print notices of their own around the line "ID" or "ID;CLUSTER".
  for (const std::string& line : split(end.output, '\n')) {
    const std::vector<std::string> parts = split(line, ';');
    const std::string& id = parts[0];
    if (end.succeeded && !id.empty() && id.find_first_not_of("0123456789") == std::string::npos)
      return {id, parts.size() > 1 ? parts[1] : ""};
  }
  throw InputError(
      "Slurm refused the job: {}\nCheck the --slurm options. --slurm-tasks makes the array "
      "smaller.",
      trim(end.output));
}

bool may_be_active(const JobId& job) {
  const ProcessEnd listed = run_about(job, {"squeue", "--noheader", "--format=%T", "--jobs"});
  if (!listed.succeeded) return listed.output.find("Invalid job id") == std::string::npos;
  // Asked about another cluster, it may print that cluster's name first.
  return std::ranges::any_of(split(listed.output, '\n'), [](const std::string& line) {
    return !line.empty() && !line.starts_with("CLUSTER:");
  });
}

void cancel(const JobId& job) { run_about(job, {"scancel"}); }

}  // namespace vigil::cli::slurm
