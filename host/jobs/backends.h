#pragma once

#include <memory>
#include <string>

#include "kernels/backend.h"

namespace vigil {

namespace v1 {
class BackendSurvey;
}

struct BackendChoice {
  std::shared_ptr<Backend> backend;
  std::string reason;  // why this one, for the user
};

// `request` is "auto", "cpu" or "cuda". `instruction_set` names the CPU's kernels, and so the CPU,
// or is empty. Throws InputError if what was asked for cannot be used. The GPUs are checked once in
// a process, when they are first wanted.
BackendChoice choose_backend(const std::string& request, const std::string& instruction_set = {});

v1::BackendSurvey survey_backends();

// The fastest CPU back end. It lives as long as the process.
Backend& fallback_backend();

}  // namespace vigil
