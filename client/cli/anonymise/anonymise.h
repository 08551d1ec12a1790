// --anonymise: what leaves this machine holds no names, identifiers or dates in its headers.
#pragma once

#include <filesystem>

#include "host/core/recording.h"
#include "vigil/v1/service.pb.h"

namespace vigil::cli {

// The same job on clean copies of its files, which are made in `folder`. Throws InputError for a
// file whose header cannot be cleaned, or that would then be read differently.
v1::AnonymousJob anonymise(const v1::JobSpec& spec, const std::filesystem::path& folder);

// As vigil's own HDF5, which has no header, with nothing of the name of the file that it came from.
void write_anonymous_recording(Recording& recording, const std::filesystem::path& destination);

// What no program can clean.
std::vector<std::string> free_text_warnings(const Recording& recording);

}  // namespace vigil::cli
