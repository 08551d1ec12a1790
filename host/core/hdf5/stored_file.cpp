#include "host/core/hdf5/stored_file.h"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "host/core/errors.h"
#include "host/core/version.h"

namespace vigil::hdf5 {
namespace {

Node open_stored(const std::filesystem::path& path, const std::string& name,
                 const StoredFormat& format) {
  std::string magic(4, ' ');
  std::ifstream(path, std::ios::binary).read(magic.data(), std::ssize(magic));
  if (magic == "\x89HDF" && std::filesystem::file_size(path) <= format.most_bytes) {
    Node root = Node::open(path, name);
    if (root.text_attribute("format") == format.name) {
      if (root.number_attribute("format_version").value_or(0) <= format.version) return root;
      throw InputError(
          "{}: was written by a newer vigil, in a format that this one cannot read. Update vigil.",
          name);
    }
  }
  throw InputError("{}: is not {}. {}", name, format.noun, format.remedy);
}

}  // namespace

Attributes StoredFormat::stamp(Attributes attributes) const {
  attributes["format"] = name;
  attributes["format_version"] = version;
  attributes["version"] = std::string(vigil::version());
  return attributes;
}

StoredFile::StoredFile(const std::filesystem::path& path, std::string name,
                       const StoredFormat& format)
    : name_(std::move(name)), root_(open_stored(path, name_, format)) {}

double StoredFile::number(const std::string& attribute, double low, double high) const {
  const double value = root_.number_attribute(attribute).value_or(NAN);
  require(value >= low && value <= high, attribute);
  return value;
}

std::vector<std::string> StoredFile::texts(const std::string& dataset, std::int64_t fewest,
                                           std::int64_t most) const {
  const Node node = root_.at(dataset);
  require(node.size() >= fewest && node.size() <= most, dataset);
  return node.texts();
}

std::vector<std::vector<double>> StoredFile::rows(const std::string& dataset, std::int64_t rows,
                                                  std::int64_t fewest, std::int64_t most) const {
  const Node node = root_.at(dataset);
  const std::int64_t width = node.size() / rows;
  require(width >= fewest && width <= most && width * rows == node.size(), dataset);
  const std::vector<double> values = node.numbers();
  require(std::ranges::all_of(values, [](double x) { return std::abs(x) < 1e15; }), dataset);
  std::vector<std::vector<double>> divided;
  for (auto at = values.begin(); at != values.end(); at += width)
    divided.emplace_back(at, at + width);
  return divided;
}

void StoredFile::require(bool sound, std::string_view part) const {
  if (!sound) throw InputError("{}: is damaged, in its {}. Copy it or make it again.", name_, part);
}

}  // namespace vigil::hdf5
