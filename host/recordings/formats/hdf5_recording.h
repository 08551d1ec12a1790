// vigil's own format for recordings. docs/recordings.md describes the datasets.
#pragma once

#include <filesystem>

#include "host/core/recording.h"

namespace vigil {

// Writes the file whole or not at all. Throws StorageError.
void write_hdf5_recording(const Recording& recording, const std::filesystem::path& destination);

}  // namespace vigil
