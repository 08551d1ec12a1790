#include "host/core/inputs.h"

#include <unistd.h>

#include <algorithm>

#include "host/core/errors.h"
#include "host/core/sha256.h"

namespace vigil {
namespace {

namespace fs = std::filesystem;

std::string normal_name(const fs::path& name) { return name.lexically_normal().string(); }

void require_readable(const std::string& name) {
  std::error_code ignored;
  const fs::file_status status = fs::status(name, ignored);
  if (!fs::exists(status)) throw InputError("{}: no such file. Check the path.", name);
  if (!fs::is_regular_file(status)) {
    throw InputError("{}: is not a regular file. Name the file itself.", name);
  }
  if (access(name.c_str(), R_OK) != 0) {
    throw InputError("{}: cannot be read. Check its permissions.", name);
  }
}

}  // namespace

Inputs::Inputs(const std::map<std::string, fs::path>& uploads) : uploads_(std::in_place) {
  for (const auto& [name, path] : uploads) uploads_->emplace(normal_name(name), path);
}

bool Inputs::has_file(const std::string& name) const {
  std::error_code ignored;
  return uploads_ ? uploads_->contains(normal_name(name)) : fs::is_regular_file(name, ignored);
}

std::vector<std::string> Inputs::files_in(const std::string& folder) const {
  std::vector<std::string> names;
  const auto add_if_inside = [&](const fs::path& file) {
    const fs::path name = folder / file.filename();
    if (normal_name(name) == normal_name(file)) names.push_back(name.string());
  };
  if (uploads_) {
    for (const auto& upload : *uploads_) add_if_inside(upload.first);
  } else {
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, ignored)) {
      if (entry.is_regular_file(ignored)) add_if_inside(entry.path());
    }
  }
  std::sort(names.begin(), names.end());
  return names;
}

fs::path Inputs::locate(const std::string& name) {
  fs::path path = name;
  if (!uploads_) {
    require_readable(name);
  } else if (has_file(name)) {
    path = uploads_->at(normal_name(name));
  } else {
    throw InputError("{}: was not uploaded with this job. Submit it with the other files.", name);
  }
  const std::lock_guard lock(mutex_);
  located_.emplace(normal_name(name), path);
  return path;
}

std::vector<InputRecord> Inputs::records() const {
  const std::lock_guard lock(mutex_);
  std::vector<InputRecord> records;
  records.reserve(located_.size());
  for (const auto& [name, path] : located_) records.push_back({name, sha256_of_file(path)});
  return records;
}

}  // namespace vigil
