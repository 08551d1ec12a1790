#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "host/core/array.h"
#include "host/core/inputs.h"

namespace google::protobuf {
class Message;
}

namespace vigil {

// Contents by file name.
using Files = std::map<std::string, std::string>;

// Raise it when a reader of the last version could misread result.h5.
inline constexpr int kResultFormatVersion = 1;

// What it takes to repeat an analysis. It holds no date or host name, so that equal jobs give
// equal files.
struct Provenance {
  std::string analysis;
  std::string spec_json;  // with every default filled in
  std::vector<InputRecord> inputs;
  std::vector<std::string> backends;
};

struct Result {
  // An analysis fills these.
  std::shared_ptr<google::protobuf::Message> summary;
  Arrays arrays;
  std::map<std::string, Table> tables;  // each is also written as <name>.csv
  Files files;                          // further files to write
  std::vector<std::string> warnings;    // copied into the summary's `warnings`
  std::vector<std::string> cleaning;    // what was done to the recordings, for the report

  // The job runner fills these.
  std::shared_ptr<const google::protobuf::Message> spec;
  Provenance provenance;

  template <class T>
  const std::vector<T>& values(const std::string& array) const {
    return arrays.at(array).as<T>();
  }
};

}  // namespace vigil
