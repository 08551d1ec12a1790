#pragma once

#include <cstdint>
#include <map>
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
std::string encode(const Attributes& attributes, const Arrays& arrays);

}  // namespace vigil::hdf5
