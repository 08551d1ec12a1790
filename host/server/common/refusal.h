// Failures as callers see them.
#pragma once

#include <fmt/core.h>

#include <exception>
#include <stdexcept>
#include <string>

namespace vigil::server {

// Numbered as gRPC's status codes.
enum class Code {
  kOk = 0,
  kCancelled = 1,
  kInvalidArgument = 3,
  kNotFound = 5,
  kAlreadyExists = 6,
  kPermissionDenied = 7,
  kResourceExhausted = 8,
  kFailedPrecondition = 9,
  kInternal = 13,
  kUnavailable = 14,
  kDataLoss = 15,
  kUnauthenticated = 16,
};

// "INVALID_ARGUMENT" and so on.
std::string name_of(Code code);

class Refusal : public std::runtime_error {
 public:
  template <class... Args>
  Refusal(Code code, fmt::format_string<Args...> message, Args&&... args)
      : std::runtime_error(fmt::format(message, std::forward<Args>(args)...)), code_(code) {}

  Code code() const { return code_; }

 private:
  Code code_;
};

struct Failure {
  Code code = Code::kOk;
  std::string message;  // UTF-8. It may name a patient, so it is for the caller and never for logs.
};

Failure failure_of(const std::exception_ptr& thrown);

}  // namespace vigil::server
