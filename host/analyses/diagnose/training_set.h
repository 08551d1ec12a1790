#pragma once

#include "host/analyses/diagnose/feature_table.h"

namespace vigil {

struct ConditionFeatures {
  std::string name;
  std::vector<std::string> features;
  FeatureRows rows;

  // The features of a subset, which is numbered as in kernels/subsets/subsets.h.
  static std::vector<int> members_of(int subset);
  FeatureRows rows_of(int subset) const;
};

// The participants who have a class and every feature.
struct TrainingSet {
  bool predicts_outcome = false;
  std::vector<std::string> classes;  // the patients' come first
  int patient_classes = 0;
  std::vector<std::string> participants;
  std::vector<std::uint8_t> labels;
  std::vector<double> crs_r;
  std::vector<ConditionFeatures> conditions;

  int size() const { return static_cast<int>(labels.size()); }
  std::vector<int> patients() const;
};

// The class that a participant has for this purpose; empty if it is not known. MCS- and MCS+ are
// MCS unless `classes` has them.
std::string class_of(const FeatureRecord& record, bool outcome,
                     const std::vector<std::string>& classes);

// Throws InputError if too few participants or features remain.
TrainingSet choose_training_set(const v1::DiagnoseSpec& spec, const FeatureTable& table,
                                std::vector<std::string>& warnings);

}  // namespace vigil
