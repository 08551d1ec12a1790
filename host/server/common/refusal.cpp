#include "host/server/common/refusal.h"

#include <array>
#include <filesystem>

#include "host/core/atomic_file.h"
#include "host/core/errors.h"
#include "host/core/text.h"

namespace vigil::server {

std::string name_of(Code code) {
  static constexpr std::array kNames{"OK",
                                     "CANCELLED",
                                     "UNKNOWN",
                                     "INVALID_ARGUMENT",
                                     "DEADLINE_EXCEEDED",
                                     "NOT_FOUND",
                                     "ALREADY_EXISTS",
                                     "PERMISSION_DENIED",
                                     "RESOURCE_EXHAUSTED",
                                     "FAILED_PRECONDITION",
                                     "ABORTED",
                                     "OUT_OF_RANGE",
                                     "UNIMPLEMENTED",
                                     "INTERNAL",
                                     "UNAVAILABLE",
                                     "DATA_LOSS",
                                     "UNAUTHENTICATED"};
  return kNames.at(static_cast<std::size_t>(code));
}

Failure failure_of(const std::exception_ptr& thrown) {
  // The errors' own words would show callers where the data folder is.
  constexpr const char* kNoRoom =
      "The server's disk is full or cannot be written. Delete old jobs, or tell whoever runs it.";
  constexpr const char* kTooBusy =
      "The server is short of open files or processes. Try again later.";
  try {
    std::rethrow_exception(thrown);
  } catch (const Refusal& refusal) {
    return {refusal.code(), to_utf8(refusal.what())};
  } catch (const InputError& error) {
    return {Code::kInvalidArgument, to_utf8(error.what())};
  } catch (const Cancelled&) {
    return {Code::kCancelled, "Cancelled."};
  } catch (const Shortage& shortage) {
    if (shortage.of() == Shortage::Of::kDisk) return {Code::kResourceExhausted, kNoRoom};
    return {Code::kUnavailable, kTooBusy};
  } catch (const StorageError&) {
    return {Code::kResourceExhausted, kNoRoom};
  } catch (const std::filesystem::filesystem_error& error) {
    if (shortage_behind(error.code().value()) == Shortage::Of::kDescriptors) {
      return {Code::kUnavailable, kTooBusy};
    }
    return {Code::kResourceExhausted, kNoRoom};
  } catch (const std::bad_alloc&) {
    return {Code::kResourceExhausted, "The server ran out of memory. Use fewer channels or runs."};
  } catch (const std::exception& error) {
    return {Code::kInternal, to_utf8(error.what())};
  } catch (...) {
    return {Code::kInternal, "An unknown error occurred."};
  }
}

}  // namespace vigil::server
