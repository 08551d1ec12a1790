// Where each format keeps names, identifiers and dates, and what takes their place. Samples,
// channels and events stay as they are.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace vigil::cli {

struct Overwrite {
  std::int64_t offset = 0;
  std::string bytes;
};

// For EDF, BDF, GDF, FIF and EGI's simple binary; none for any other file. Throws InputError.
std::optional<std::vector<Overwrite>> header_overwrites(const std::string& file);

// A BrainVision header or marker file without its comments and dates. If `stem` is not empty, the
// files that it names are called that, with their own extensions.
std::string clean_brainvision(const std::string& text, const std::string& stem);

}  // namespace vigil::cli
