#pragma once

#include <set>
#include <string>
#include <vector>

namespace vigil {

// Many recordings are read in one way, and give the same warnings and cleaning steps.
inline void drop_repeats(std::vector<std::string>& lines) {
  std::set<std::string> seen;
  std::erase_if(lines, [&](const std::string& line) { return !seen.insert(line).second; });
}

}  // namespace vigil
