#pragma once

#include <filesystem>
#include <span>

namespace vigil {

// Writes stereo pink noise, panned by an azimuth in degrees for each sample at `rate_hz`, as a WAV
// file. Throws InputError if that would exceed the format's 4 GiB, and StorageError.
void write_feedback_sound(std::span<const float> azimuths, double rate_hz,
                          const std::filesystem::path& destination);

}  // namespace vigil
