// From a spec's fields to flags, and back.
#pragma once

#include <memory>
#include <vector>

#include "client/cli/command.h"
#include "host/jobs/table.h"

namespace vigil::cli {

// One for each option of the spec, and --spec.
std::vector<Flag> spec_flags(const Message& empty_spec);

// The --spec file, if there is one, overridden by the other flags, then completed and checked.
std::unique_ptr<Message> read_spec(const Message& empty_spec, const Arguments& arguments);

}  // namespace vigil::cli
