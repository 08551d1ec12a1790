#include "host/recordings/files/companions.h"

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"

namespace vigil {

std::string base_name(std::string_view name) {
  return std::string(name.substr(name.find_last_of("/\\") + 1));
}

std::string folder_of(std::string_view name) {
  return std::string(name.substr(0, name.rfind('/') + 1));
}

std::string stem_of(std::string_view name) {
  return std::string(name.substr(0, name.size() - extension_of(name).size()));
}

std::string extension_of(std::string_view name) {
  const std::size_t dot = name.find_last_of("./");
  return dot == std::string_view::npos || name[dot] == '/' ? "" : lower_case(name.substr(dot));
}

std::optional<std::string> find_file(const std::string& name, const Inputs& inputs) {
  if (inputs.has_file(name)) return name;
  const std::string wanted = folded(base_name(name));
  for (const std::string& other : inputs.files_in(folder_of(name))) {
    if (folded(base_name(other)) == wanted) return other;
  }
  return {};
}

std::optional<std::string> find_companion(const std::string& header, std::string_view named,
                                          const Inputs& inputs,
                                          std::vector<std::string>& warnings) {
  const std::string base = base_name(named);
  std::optional<std::string> own = find_file(stem_of(header) + extension_of(base), inputs);
  if (!own || *own == header) return find_file(folder_of(header) + base, inputs);
  // BrainVision writes $b for the header's own stem.
  if (folded(base_name(*own)) != folded(base) && stem_of(base) != "$b") {
    warnings.push_back(renamed_warning(header, base, *own));
  }
  return own;
}

std::string require_companion(const std::string& header, std::string_view named,
                              const Inputs& inputs, std::vector<std::string>& warnings) {
  if (std::optional<std::string> found = find_companion(header, named, inputs, warnings))
    return *found;
  throw InputError(
      "{}: its samples are in \"{}\", which is not beside it. Keep the two files together.", header,
      base_name(named));
}

std::string renamed_warning(std::string_view header, std::string_view named,
                            std::string_view used) {
  return fmt::format("{}: names {}, but seems to have been renamed; {} was read instead.", header,
                     named, base_name(used));
}

}  // namespace vigil
