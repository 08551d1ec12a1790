#include "host/core/plan.h"

namespace vigil {

std::size_t FinishedPlan::resident_bytes() const {
  std::size_t bytes = 0;
  for (const auto& file : result_.files) bytes += file.second.size();
  for (const auto& array : result_.arrays) bytes += sizeof(double) * size_of(array.second.values());
  return bytes;
}

constexpr std::string_view kUnitFilePrefix = "files/";

void add_unit_file(Arrays& unit, const std::string& name, std::string bytes) {
  std::vector<std::string> one(1);
  one[0] = std::move(bytes);
  unit.emplace(std::string(kUnitFilePrefix) + name, Array::along("file", std::move(one)));
}

Files take_unit_files(Arrays& unit) {
  Files files;
  std::erase_if(unit, [&](const auto& entry) {
    if (!entry.first.starts_with(kUnitFilePrefix)) return false;
    files[entry.first.substr(kUnitFilePrefix.size())] =
        entry.second.template as<std::string>().at(0);
    return true;
  });
  return files;
}

}  // namespace vigil
