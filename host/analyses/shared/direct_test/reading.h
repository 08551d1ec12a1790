// From a person's files to screened runs.
#pragma once

#include <string>
#include <vector>

#include "host/analyses/shared/direct_test/run.h"

namespace vigil {
namespace v1 {
class Reading;
}

namespace direct {

inline constexpr int kMostPooledTrials = 20000;

struct PersonRequest {
  std::vector<std::string> files;
  std::vector<std::vector<std::string>> classes;  // [file]
  std::vector<std::string> channels;              // or else chosen
  IntervalRequest intervals;
  bool keep_noisy = false;
};

// Holds the signal of one file at a time. Throws InputError.
Person read_person(const PersonRequest& request, const v1::Reading& options,
                   const Context& context);

}  // namespace direct
}  // namespace vigil
