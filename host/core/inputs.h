#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

namespace vigil {

struct InputRecord {
  std::string name;
  std::string sha256;
};

// The only way from a file name in a spec, or inside another file, to the disk. It confines a
// server's jobs to their uploads, and remembers what was read for the result's provenance.
class Inputs {
 public:
  // Names are paths on this machine.
  Inputs() = default;
  // Nothing exists but these names, each stored at the given path.
  explicit Inputs(const std::map<std::string, std::filesystem::path>& uploads);

  bool has_file(const std::string& name) const;
  // The names, with the folder in front and sorted, of the files directly inside `folder`.
  std::vector<std::string> files_in(const std::string& folder) const;

  // Where to open `name`. The path's own name and neighbours mean nothing: ask again for a
  // companion file. Throws InputError if there is no such file.
  std::filesystem::path locate(const std::string& name);

  // Hashes every file located so far, in order of name.
  std::vector<InputRecord> records() const;

 private:
  std::optional<std::map<std::string, std::filesystem::path>> uploads_;
  mutable std::mutex mutex_;
  std::map<std::string, std::filesystem::path> located_;
};

}  // namespace vigil
