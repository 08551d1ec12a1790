// Telling formats apart by their content.
#pragma once

#include <string>
#include <vector>

#include "host/recordings/formats/source.h"

namespace vigil {

// Throws InputError.
Source open_source(const SourceRequest& request);

// The files that hold the recording, without sidecars. Any other file stands for itself.
std::vector<std::string> parts_of(const std::string& name, Inputs& inputs);

// Whether a file that was found in a folder is the one to give for a recording.
bool is_recording(const std::string& name, Inputs& inputs);

// A shell completes a folder's name with a slash.
std::string without_last_slash(std::string name);

}  // namespace vigil
