// The small HDF5 files in which vigil keeps models and templates.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "host/core/hdf5/node.h"
#include "host/core/hdf5/writer.h"

namespace vigil::hdf5 {

struct StoredFormat {
  const char* name;  // the attribute `format`
  int version;       // raise it when a reader of the last version could misread the file
  std::size_t most_bytes;
  const char* noun;    // "a model"
  const char* remedy;  // how to get one

  // Adds the format, its version and the release.
  Attributes stamp(Attributes attributes) const;
};

// Everything that is read is checked. Failures throw InputError, calling the file `name`.
class StoredFile {
 public:
  // Refuses a file of another format, or of a newer version.
  StoredFile(const std::filesystem::path& path, std::string name, const StoredFormat& format);

  bool has(const std::string& dataset) const { return root_.find(dataset).has_value(); }
  std::string text(const std::string& attribute) const { return root_.text_attribute(attribute); }
  double number(const std::string& attribute, double low, double high) const;
  std::vector<std::string> texts(const std::string& dataset, std::int64_t fewest,
                                 std::int64_t most) const;
  // Divided into `rows` rows of `fewest` to `most` finite values.
  std::vector<std::vector<double>> rows(const std::string& dataset, std::int64_t rows,
                                        std::int64_t fewest, std::int64_t most) const;

  void require(bool sound, std::string_view part) const;

 private:
  std::string name_;
  Node root_;
};

}  // namespace vigil::hdf5
