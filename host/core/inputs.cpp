#include "host/core/inputs.h"

#include <unistd.h>

#include <algorithm>

#include "host/core/errors.h"
#include "host/core/sha256.h"
#include "kernels/parallel.h"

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

// Links to folders are followed: studies are often put together from them, and `levels` ends a
// loop.
void add_files_on_disk(const fs::path& folder, int levels, std::vector<std::string>& names) {
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, ignored)) {
    const fs::path name = folder / entry.path().filename();
    if (entry.is_regular_file(ignored)) names.push_back(name.string());
    if (levels > 1 && entry.is_directory(ignored)) add_files_on_disk(name, levels - 1, names);
  }
}

}  // namespace

Inputs::Inputs(const std::map<std::string, fs::path>& uploads) {
  shared_->uploads.emplace();
  for (const auto& [name, path] : uploads) shared_->uploads->emplace(normal_name(name), path);
}

Inputs::Inputs(std::shared_ptr<Shared> shared, Paths made, std::string encoding)
    : shared_(std::move(shared)), made_(std::move(made)), encoding_(std::move(encoding)) {}

Inputs Inputs::fork(const Paths& made) const {
  Paths all = made;
  all.insert(made_.begin(), made_.end());
  return {shared_, std::move(all), encoding()};
}

void Inputs::set_encoding(const std::string& encoding) {
  const std::lock_guard lock(mutex_);
  encoding_ = encoding;
}

std::string Inputs::encoding() const {
  const std::lock_guard lock(mutex_);
  return encoding_;
}

bool Inputs::has_file(const std::string& name) const {
  if (made_.contains(name)) return true;
  std::error_code ignored;
  const auto& uploads = shared_->uploads;
  return uploads ? uploads->contains(normal_name(name)) : fs::is_regular_file(name, ignored);
}

std::vector<std::string> Inputs::files_in(const std::string& folder) const {
  return files_under(folder, 1);
}

std::vector<std::string> Inputs::files_under(const std::string& folder, int levels) const {
  std::vector<std::string> names;
  if (const auto& uploads = shared_->uploads) {
    std::string prefix = normal_name(fs::path(folder) / "x");
    prefix.pop_back();
    for (auto upload = uploads->lower_bound(prefix);
         upload != uploads->end() && upload->first.starts_with(prefix); ++upload) {
      const std::string inside = upload->first.substr(prefix.size());
      if (inside.starts_with('/') || inside.starts_with("../")) continue;
      if (std::ranges::count(inside, '/') < levels)
        names.push_back((fs::path(folder) / inside).string());
    }
  } else {
    add_files_on_disk(folder, levels, names);
  }
  std::sort(names.begin(), names.end());
  return names;
}

fs::path Inputs::locate(const std::string& name) {
  fs::path path = name;
  if (made_.contains(name)) {
    path = made_.at(name);
  } else if (!shared_->uploads) {
    require_readable(name);
  } else if (has_file(name)) {
    path = shared_->uploads->at(normal_name(name));
  } else {
    throw InputError("{}: was not uploaded with this job. Submit it with the other files.", name);
  }
  const std::lock_guard lock(mutex_);
  located_.emplace(normal_name(name), path);
  return path;
}

std::string Inputs::hash_of(const fs::path& path) const {
  std::unique_lock lock(shared_->mutex);
  if (shared_->hashes.contains(path)) return shared_->hashes.at(path);
  lock.unlock();
  std::string hash = sha256_of_file(path);
  lock.lock();
  return shared_->hashes[path] = std::move(hash);
}

std::string Inputs::sha256(const std::string& name) { return hash_of(locate(name)); }

std::vector<InputRecord> Inputs::records() const {
  std::unique_lock lock(mutex_);
  const std::vector<std::pair<std::string, fs::path>> located(located_.begin(), located_.end());
  lock.unlock();
  std::vector<InputRecord> records(located.size());
  parallel_for(located.size(), [&](std::size_t i) {
    records[i] = {located[i].first, hash_of(located[i].second)};
  });
  return records;
}

}  // namespace vigil
