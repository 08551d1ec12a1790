// Slurm, through its own commands.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace vigil::cli::slurm {

// Arrays may have indices from 0 to one less than this.
int array_limit();

// "0-3,7" for ascending indices.
std::string index_ranges(const std::vector<int>& indices);

// A log file's name in `folder`, whose own name is not a pattern.
std::string log_pattern(const std::filesystem::path& folder, const std::string& pattern);

// Returns the job's id. Throws InputError with what sbatch said.
std::string submit(std::vector<std::string> options, const std::filesystem::path& script);

// False only when the controller says that the job is neither waiting nor running.
bool may_be_active(const std::string& job);

void cancel(const std::vector<std::string>& jobs);

}  // namespace vigil::cli::slurm
