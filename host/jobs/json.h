// Messages as JSON, with the .proto files' snake_case names.
#pragma once

#include <string>

#include "host/jobs/table.h"

namespace vigil {

// Unlike protobuf's own printer this writes every integer as a number, NaN as null, and maps in
// order. Fields that can be unset and are unset are left out; all others are always there.
std::string to_json(const Message& message);

// Throws InputError, naming `source`, for bad JSON and for unknown keys.
void parse_json(const std::string& json, const std::string& source, Message& message);

}  // namespace vigil
