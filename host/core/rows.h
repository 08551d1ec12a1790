#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <utility>
#include <variant>

#include "host/core/array.h"

namespace vigil {

using Entry = std::pair<const char*, std::variant<double, std::int32_t, std::string>>;

// Appends a row. The first gives the table its columns; the rest must have the same, in order.
void add_row(Table& table, std::initializer_list<Entry> row);

}  // namespace vigil
