#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <variant>

#include "host/core/array.h"

namespace vigil::hdf5 {

using Attribute = std::variant<std::int32_t, std::uint64_t, double, std::string>;
using Attributes = std::map<std::string, Attribute>;

// The bytes of an HDF5 file with these attributes on its root and a dataset for each array. A
// dataset has the attributes `dimensions` (names joined by commas) and, if it has one, `unit`.
// The file is built in memory, so that a full disk is met by our code and not inside the library,
// and it holds no time stamps, so that equal contents give equal bytes.
std::string encode(const Attributes& attributes, const Arrays& arrays, const Arrays& more = {});

// A dataset of floats that is too large to hold twice.
struct StreamedArray {
  std::string name;
  std::vector<Dimension> dimensions;
  std::string unit;
  // Passes every value to its argument, row-major and in pieces.
  std::function<void(const std::function<void(std::span<const float>)>&)> produce;
};

// Writes what encode() gives, and one streamed dataset, whole or not at all. Throws StorageError.
void write_file(const std::filesystem::path& destination, const Attributes& attributes,
                const Arrays& arrays, const StreamedArray& streamed);

}  // namespace vigil::hdf5
