#include "host/analyses/diagnose/training_set.h"

#include "host/analyses/shared/cohorts/groups.h"
#include "host/analyses/shared/listeners/observations.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/core/vectors.h"
#include "kernels/subsets/subsets.h"
#include "vigil/v1/language.pb.h"

namespace vigil {
namespace {

// The nested estimate leaves two out, and a covariance needs two more.
constexpr int kFewestInClass = 4;
constexpr int kMaxDiagnosed = 2000;
constexpr std::size_t kMaxSearchedConditions = 12;

bool has_feature(const FeatureRecord& record, const std::string& condition,
                 const std::string& feature) {
  return record.values.contains(condition) && record.values.at(condition).contains(feature);
}

std::vector<ConditionFeatures> choose_conditions(const v1::DiagnoseSpec& spec,
                                                 const FeatureTable& table) {
  std::vector<std::string> names =
      named_groups(vector_of(spec.conditions()), table.conditions, "--conditions");
  if (names.empty()) {
    names = table.conditions;
    if (!std::ranges::all_of(names, is_rest)) std::erase_if(names, is_rest);
  }
  std::vector<std::string> features =
      spec.features().empty()
          ? table.features
          : named_groups(vector_of(spec.features()), table.features, "--features");
  std::ranges::sort(features);  // Ties between subsets must not depend on the order of columns.
  std::vector<ConditionFeatures> conditions;
  for (const std::string& name : names) {
    ConditionFeatures own{name, features};
    std::erase_if(own.features, [&](const std::string& feature) {
      return std::ranges::none_of(table.participants, [&](const auto& entry) {
        return has_feature(entry.second, name, feature);
      });
    });
    if (own.features.size() > kMaxSubsetFeatures) {
      throw InputError(
          "{}: has {} features, and up to {} can be searched. Choose some with --features.",
          spec.table(), own.features.size(), kMaxSubsetFeatures);
    }
    if (!own.features.empty()) conditions.push_back(std::move(own));
  }
  if (conditions.empty() || conditions.size() > kMaxSearchedConditions) {
    throw InputError("{}: has features for {} conditions. Give columns of numbers, for 1 to {}.",
                     spec.table(), conditions.size(), kMaxSearchedConditions);
  }
  return conditions;
}

void choose_classes(const v1::DiagnoseSpec& spec, const std::vector<std::string>& groups,
                    const FeatureTable& table, TrainingSet& set) {
  std::vector<std::string> names;
  for (const auto& [name, record] : table.participants) {
    if (groups.empty() || index_of(groups, record.group) >= 0)
      names.push_back(class_of(record, set.predicts_outcome, groups));
  }
  set.classes = ordered_groups(names);
  set.patient_classes = static_cast<int>(std::ssize(set.classes) -
                                         std::ranges::count_if(set.classes, is_control_group));
  if (set.predicts_outcome && set.patient_classes < 2)
    throw InputError(
        "{}: needs patients with a positive outcome and with a negative one. Check the outcome "
        "column.",
        spec.table());
  if (set.classes.size() < 2 || set.classes.size() > kMaxSubsetClasses) {
    throw InputError("{}: has {}. Choose 2 to {} with --groups.", spec.table(),
                     count_of(std::ssize(set.classes), "group"), kMaxSubsetClasses);
  }
}

void require_enough(const v1::DiagnoseSpec& spec, const TrainingSet& set,
                    const std::vector<std::string>& warnings) {
  if (set.size() > kMaxDiagnosed)
    throw InputError("{}: has {} participants; the limit is {}. Use fewer.", spec.table(),
                     set.size(), kMaxDiagnosed);
  for (int k = 0; k < std::ssize(set.classes); ++k) {
    const auto members = std::ranges::count(set.labels, k);
    if (members >= kFewestInClass) continue;
    throw InputError(
        "{}: '{}' has {} with every feature, and needs {}. Add some, or leave it out of --groups. "
        "{}",
        spec.table(), set.classes[k], count_of(members, "participant"), kFewestInClass,
        join_some(warnings, 2));
  }
}

}  // namespace

std::vector<int> ConditionFeatures::members_of(int subset) {
  return indices_where(kMaxSubsetFeatures,
                       [&](int feature) { return ((subset + 1) >> feature & 1) != 0; });
}

FeatureRows ConditionFeatures::rows_of(int subset) const {
  const std::vector<int> members = members_of(subset);
  FeatureRows chosen;
  for (const std::vector<double>& row : rows) chosen.push_back(picked(row, members));
  return chosen;
}

std::vector<int> TrainingSet::patients() const {
  return indices_where(labels.size(), [&](int i) { return labels[i] < patient_classes; });
}

std::string class_of(const FeatureRecord& record, bool outcome,
                     const std::vector<std::string>& classes) {
  if (outcome) return is_control_group(record.group) ? "control" : record.outcome;
  if (index_of(classes, record.group) >= 0) return record.group;
  if (record.group == "MCS+" || record.group == "MCS-") return "MCS";
  const auto same = std::ranges::find_if(classes, [&](const std::string& name) {
    return name_key(name) == name_key(record.group) ||
           (is_control_group(name) && is_control_group(record.group));
  });
  return same == classes.end() ? record.group : *same;
}

TrainingSet choose_training_set(const v1::DiagnoseSpec& spec, const FeatureTable& table,
                                std::vector<std::string>& warnings) {
  TrainingSet set{.predicts_outcome = spec.predict() == "outcome",
                  .conditions = choose_conditions(spec, table)};
  std::vector<std::string> present, incomplete;
  for (const auto& [name, record] : table.participants) present.push_back(record.group);
  const std::vector<std::string> groups =
      named_groups(vector_of(spec.groups()), ordered_groups(present), "--groups");
  choose_classes(spec, groups, table, set);
  for (const auto& entry : table.participants) {
    const FeatureRecord& record = entry.second;
    if (!groups.empty() && index_of(groups, record.group) < 0) continue;
    const int label = index_of(set.classes, class_of(record, set.predicts_outcome, groups));
    const auto is_complete = [&](const ConditionFeatures& own) {
      return std::ranges::all_of(own.features, [&](const std::string& feature) {
        return has_feature(record, own.name, feature);
      });
    };
    if (label < 0 || !std::ranges::all_of(set.conditions, is_complete)) {
      incomplete.push_back(entry.first);
      continue;
    }
    set.participants.push_back(entry.first);
    set.labels.push_back(label);
    set.crs_r.push_back(record.crs_r);
    for (ConditionFeatures& own : set.conditions) {
      own.rows.emplace_back();
      for (const std::string& feature : own.features)
        own.rows.back().push_back(record.values.at(own.name).at(feature));
    }
  }
  if (!incomplete.empty()) {
    warnings.insert(warnings.begin(), fmt::format("{} left out for want of a feature or {}: {}.",
                                                  count_of(std::ssize(incomplete), "participant"),
                                                  set.predicts_outcome ? "an outcome" : "a group",
                                                  join_some(incomplete)));
  }
  require_enough(spec, set, warnings);
  return set;
}

}  // namespace vigil
