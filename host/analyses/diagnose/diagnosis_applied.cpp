#include "host/analyses/diagnose/assessment.h"
#include "host/analyses/diagnose/diagnosis.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"

namespace vigil {
namespace {

// Empty if the participant lacks a feature.
std::vector<double> mean_posterior(const DiagnosisModel& model, const FeatureRecord& record) {
  std::vector<double> mean(model.classes.size());
  for (const DiagnosisModel::Member& member : model.members) {
    const auto condition =
        std::ranges::find(record.values, lower_case(member.condition),
                          [](const auto& entry) { return lower_case(entry.first); });
    std::vector<double> features;
    for (const std::string& name : member.features) {
      if (condition == record.values.end() || !condition->second.contains(name)) return {};
      features.push_back(condition->second.at(name));
    }
    const std::vector<double> posterior = member.lda.posterior(features);
    for (std::size_t k = 0; k < mean.size(); ++k)
      mean[k] += posterior[k] / static_cast<double>(model.members.size());
  }
  return mean;
}

void list_members(const DiagnosisModel& model, v1::DiagnoseSummary& summary) {
  for (const DiagnosisModel::Member& member : model.members) {
    v1::DiagnoseSummary::Choice& choice = *summary.add_choices();
    choice.set_condition(member.condition);
    choice.mutable_features()->Assign(member.features.begin(), member.features.end());
    choice.set_accuracy(NAN);
    choice.set_used(true);
  }
}

std::string needs_of(const DiagnosisModel& model) {
  std::vector<std::string> needs;
  for (const DiagnosisModel::Member& member : model.members)
    needs.push_back(join(member.features) +
                    (member.condition.empty() ? "" : " in the condition " + member.condition));
  return join(needs, "; ");
}

}  // namespace

void apply_model(const v1::DiagnoseSpec& spec, const DiagnosisModel& model,
                 const FeatureTable& table, v1::DiagnoseSummary& summary, Result& result) {
  Predictions eeg, crs_r;
  std::vector<std::string> incomplete;
  for (const auto& [name, record] : table.participants) {
    const int truth =
        index_of(model.classes, class_of(record, model.predicts_outcome, model.classes));
    std::vector<double> posterior = mean_posterior(model, record);
    if (posterior.empty()) {
      incomplete.push_back(name);
      continue;
    }
    eeg.push_back({name, truth, std::move(posterior)});
    if (model.crs_r && !std::isnan(record.crs_r) && truth < model.crs_r->classes)
      crs_r.push_back({name, truth, model.crs_r->posterior({&record.crs_r, 1})});
  }
  if (eeg.empty())
    throw InputError("{}: no participant has all that {} needs: {}. Add those.", spec.table(),
                     spec.apply(), needs_of(model));
  if (!incomplete.empty())
    result.warnings.push_back(
        fmt::format("These lack a feature, and were not predicted: {}.", join_some(incomplete)));
  TestLog log;
  Assessor assessor(model.predicts_outcome, model.classes, spec.seed(), log, result);
  assessor.decide(eeg, model.threshold);
  *summary.mutable_applied() = assessor.record("applied", eeg, model.threshold);
  if (!crs_r.empty()) {
    assessor.decide(crs_r, model.crs_r_threshold);
    *summary.mutable_crs_r() = assessor.record("CRS-R", crs_r, model.crs_r_threshold);
    assessor.compare("applied", eeg, "CRS-R", crs_r);
  }
  log.record(*summary.mutable_tests(), result);
  summary.set_participants(static_cast<int>(eeg.size()));
  list_members(model, summary);
}

}  // namespace vigil
