// File names, and the files that belong with a recording.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/core/inputs.h"

namespace vigil {

// For "data/run.1.EDF": "run.1.EDF", "data/", "data/run.1" and ".edf".
std::string base_name(std::string_view name);
std::string folder_of(std::string_view name);
std::string stem_of(std::string_view name);
std::string extension_of(std::string_view name);

// The file that has this name, in any letter case and Unicode form: Windows and macOS do not tell
// them apart.
std::optional<std::string> find_file(const std::string& name, const Inputs& inputs);

// The file that `header` means by `named`. It is looked for beside the header and nowhere else,
// whatever folders `named` holds. A file with the header's own stem comes first, with a warning:
// files that were renamed or copied still name their old companions.
std::optional<std::string> find_companion(const std::string& header, std::string_view named,
                                          const Inputs& inputs, std::vector<std::string>& warnings);

// As find_companion(), but throws InputError if there is none.
std::string require_companion(const std::string& header, std::string_view named,
                              const Inputs& inputs, std::vector<std::string>& warnings);

std::string renamed_warning(std::string_view header, std::string_view named, std::string_view used);

}  // namespace vigil
