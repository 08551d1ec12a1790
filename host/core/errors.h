// Library code throws these. Only the command line and the server turn them into statuses.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace vigil {

// The user can mend this. The message names the file or option, the cause and the remedy.
class InputError : public std::runtime_error {
 public:
  template <class... Args>
  explicit InputError(fmt::format_string<Args...> message, Args&&... args)
      : std::runtime_error(fmt::format(message, std::forward<Args>(args)...)) {}
};

// The machine let the job down: a full disk, or a folder that cannot be written.
class StorageError : public std::runtime_error {
 public:
  template <class... Args>
  explicit StorageError(fmt::format_string<Args...> message, Args&&... args)
      : std::runtime_error(fmt::format(message, std::forward<Args>(args)...)) {}
};

class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace vigil
