// Diagnostic groups.
#pragma once

#include <string>
#include <vector>

namespace vigil {

// "AB", "control", "healthy" and the like.
bool is_control_group(const std::string& name);

// "MCS" for MCS- and MCS+, unless `named`, the groups that the user asked for, has either.
std::string without_mcs_grade(const std::string& group, const std::vector<std::string>& named);

// Each once, without the empty one: UWS to LIS, then others by name, then controls.
std::vector<std::string> ordered_groups(std::vector<std::string> names);

// The `present` group that the user means by each name. Throws InputError, naming `flag`.
std::vector<std::string> named_groups(const std::vector<std::string>& names,
                                      const std::vector<std::string>& present,
                                      const std::string& flag);

}  // namespace vigil
