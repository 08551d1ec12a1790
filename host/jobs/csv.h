#pragma once

#include <string>

#include "host/core/array.h"

namespace vigil {

// UTF-8 with a header row. NaN is an empty cell. Text that a spreadsheet would run as a formula
// gets an apostrophe in front.
std::string to_csv(const Table& table);

}  // namespace vigil
