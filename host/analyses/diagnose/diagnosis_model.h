// What `diagnose` leaves for a new cohort, and its file. It holds no participant's features.
#pragma once

#include <optional>

#include "host/analyses/diagnose/balanced_lda.h"
#include "host/analyses/shared/templates/templates.h"

namespace vigil {

inline constexpr const char* kDiagnosisModelFile = "model.h5";

struct DiagnosisModel {
  // The classifier of one condition.
  struct Member {
    std::string condition;
    std::vector<std::string> features;
    BalancedLda lda;
  };

  bool predicts_outcome = false;
  // Patients' classes come first. For the outcome: negative, positive, and perhaps control.
  std::vector<std::string> classes;
  std::vector<Member> members;  // whose posteriors are averaged
  double threshold = 0;         // of the outcome score

  std::optional<BalancedLda> crs_r;  // over the patients' classes
  double crs_r_threshold = 0;

  // If it was trained on recordings: the options that made their features, as an ItpcSpec in JSON.
  std::string extraction;
  std::optional<Templates> templates;

  std::string encode() const;
  // Throws InputError.
  static DiagnosisModel read(const std::string& name, Inputs& inputs);
};

}  // namespace vigil
