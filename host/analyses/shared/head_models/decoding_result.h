// What later analyses take from the result of `vigil decode`.
#pragma once

#include <string>
#include <vector>

#include "host/core/inputs.h"
#include "host/core/recording.h"

namespace vigil {

struct DecodingResult {
  std::string name;
  bool significant = false;
  double peak_time_s = 0;
  std::vector<std::string> classes;
  std::vector<std::string> files;  // that it read
  std::vector<Channel> channels;
  std::vector<std::string> bands;  // [feature]
  std::vector<double> patterns;    // [feature][channel]
};

// `name` is its folder or its result.h5. Throws InputError.
DecodingResult read_decoding_result(const std::string& name, Inputs& inputs);

}  // namespace vigil
