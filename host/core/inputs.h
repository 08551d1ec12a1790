#pragma once

#include <filesystem>
#include <map>
#include <memory>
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

  // The same files, and perhaps some that the job has made, with nothing located yet.
  Inputs fork(const std::map<std::string, std::filesystem::path>& made = {}) const;

  // Whether names are paths on this machine, and not a server's uploads.
  bool is_local() const { return !shared_->uploads; }

  // The code page of text that is not Unicode; empty to have it guessed. Forks inherit it.
  void set_encoding(const std::string& encoding);
  std::string encoding() const;

  bool has_file(const std::string& name) const;
  // The names, with the folder in front and sorted, of the files directly inside `folder`.
  std::vector<std::string> files_in(const std::string& folder) const;

  // The same, with the files in its folders to a depth of `levels`, which 1 means none.
  std::vector<std::string> files_under(const std::string& folder, int levels) const;

  // Where to open `name`. The path's own name and neighbours mean nothing: ask again for a
  // companion file. Throws InputError if there is no such file.
  std::filesystem::path locate(const std::string& name);

  // Locates the file too. Each is read once, also for forks.
  std::string sha256(const std::string& name);

  // Hashes every file located so far, in order of name.
  std::vector<InputRecord> records() const;

 private:
  using Paths = std::map<std::string, std::filesystem::path>;

  struct Shared {
    std::optional<Paths> uploads;
    std::mutex mutex;
    std::map<std::filesystem::path, std::string> hashes;
  };

  Inputs(std::shared_ptr<Shared> shared, Paths made, std::string encoding);
  std::string hash_of(const std::filesystem::path& path) const;

  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
  Paths made_;
  mutable std::mutex mutex_;
  Paths located_;
  std::string encoding_;
};

}  // namespace vigil
