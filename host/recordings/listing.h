// Which files belong to a recording, a study or a folder.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "host/core/inputs.h"

namespace vigil {

// Every file that reading `name` may open, itself included. For an MFF folder, the files in it;
// for a manifest or any other folder, those of its recordings.
std::vector<std::string> files_of(const std::string& name, Inputs& inputs);

// Of those, the ones that a client uploads. A vendor's recording is sent as one file.
std::vector<std::string> uploads_of(const std::string& name, Inputs& inputs);
// Where the bytes to upload under this name are: for a vendor's recording, in a converted copy.
std::filesystem::path upload_path(const std::string& name, Inputs& inputs);

// Whether this is a folder of recordings, as against one recording.
bool is_folder_of_files(const std::string& name, const Inputs& inputs);
// The recordings in a folder and in its folders, to a depth of four, in order of name.
std::vector<std::string> recordings_in(const std::string& folder, Inputs& inputs);

// The SHA-256 of the largest of the files that make up a recording, which holds its samples.
std::string recording_sha256(const std::string& file, Inputs& inputs);

}  // namespace vigil
