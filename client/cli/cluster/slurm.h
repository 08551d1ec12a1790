// Slurm, through its own commands.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace vigil::cli::slurm {

// A number means something only on its own cluster.
struct JobId {
  std::string number;
  std::string cluster;  // empty for the local one
};

// Arrays may have indices from 0 to one less than this.
int array_limit();

// "0-3,7" for ascending indices.
std::string index_ranges(const std::vector<int>& indices);

// A log file's name in `folder`, whose own name is not a pattern.
std::string log_pattern(const std::filesystem::path& folder, const std::string& pattern);

// Throws InputError with what sbatch said.
JobId submit(std::vector<std::string> options, const std::filesystem::path& script);

// False only when the controller says that the job is neither waiting nor running.
bool may_be_active(const JobId& job);

void cancel(const JobId& job);

}  // namespace vigil::cli::slurm
