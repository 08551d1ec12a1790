#pragma once

#include <memory>
#include <string>

#include "kernels/backend.h"

namespace vigil {

struct BackendChoice {
  std::shared_ptr<Backend> backend;
  std::string reason;  // why this one, for the user
};

// `request` is "auto", "cpu" or "cuda". `instruction_set` names the CPU's kernels, or is empty for
// the fastest. Throws InputError if what was asked for cannot be used.
BackendChoice choose_backend(const std::string& request, const std::string& instruction_set = {});

// The fastest CPU back end. It lives as long as the process.
Backend& fallback_backend();

}  // namespace vigil
