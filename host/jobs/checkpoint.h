// A work unit's output on disk, so that a job can go on in another process.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "host/jobs/job.h"

namespace vigil {

inline constexpr int kCheckpointFormatVersion = 1;

// `key` must differ for any two units that could give different output.
std::string encode_checkpoint(const std::string& key, const UnitOutput& output);

// None if the file is missing, damaged or of another key: the unit must then be run again.
// Throws InputError for a newer format.
std::optional<UnitOutput> read_checkpoint(const std::filesystem::path& path,
                                          const std::string& key);
std::optional<UnitOutput> decode_checkpoint(std::string_view bytes, const std::string& key);

}  // namespace vigil
