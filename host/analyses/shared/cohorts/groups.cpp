#include "host/analyses/shared/cohorts/groups.h"

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/core/vectors.h"
#include "host/recordings/tables/table.h"

namespace vigil {

bool is_control_group(const std::string& name) {
  const std::string word = lower_case(name);
  return word == "ab" || word == "hc" || word.starts_with("control") ||
         word.starts_with("healthy") || word.starts_with("volunteer") || word == "able-bodied" ||
         word == "able bodied";
}

std::string without_mcs_grade(const std::string& group, const std::vector<std::string>& named) {
  const auto is_graded = [](const std::string& name) {
    return diagnosis_name(name) == "MCS-" || diagnosis_name(name) == "MCS+";
  };
  return is_graded(group) && std::ranges::none_of(named, is_graded) ? "MCS" : group;
}

std::vector<std::string> ordered_groups(std::vector<std::string> names) {
  static const std::vector<std::string> kDiagnoses = split("UWS,MCS-,MCS,MCS+,EMCS,LIS,CLIS", ',');
  std::erase(names, "");
  drop_repeats(names);
  std::ranges::sort(names, {}, [](const std::string& name) {
    return std::tuple(is_control_group(name), static_cast<unsigned>(index_of(kDiagnoses, name)),
                      lower_case(name), name);
  });
  return names;
}

std::vector<std::string> named_groups(const std::vector<std::string>& names,
                                      const std::vector<std::string>& present,
                                      const std::string& flag) {
  std::vector<std::string> chosen;
  for (const std::string& name : names) {
    const auto found = std::ranges::find(present, name_key(diagnosis_name(name)), name_key);
    if (found == present.end() || index_of(chosen, *found) >= 0) {
      throw InputError("{} has '{}'. Choose, once each, from: {}.", flag, name, join_some(present));
    }
    chosen.push_back(*found);
  }
  return chosen;
}

}  // namespace vigil
