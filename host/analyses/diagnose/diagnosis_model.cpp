#include "host/analyses/diagnose/diagnosis_model.h"

#include <fmt/core.h>

#include "kernels/subsets/subsets.h"

namespace vigil {
namespace {

constexpr std::int64_t kMaxModelWeights = 20000 * kMaxSubsetClasses * (kMaxSubsetFeatures + 1);
constexpr std::int64_t kMaxModelMembers = 12;

Array weights_of(const BalancedLda& lda, std::size_t features) {
  const auto classes = static_cast<std::size_t>(lda.classes);
  return {lda.weights,
          {{"draw", lda.weights.size() / (classes * (features + 1))},
           {"class", classes},
           {"term", features + 1}}};
}

BalancedLda read_lda(const hdf5::StoredFile& file, const std::string& dataset, int classes,
                     std::size_t features) {
  BalancedLda lda{classes, file.rows(dataset, 1, 1, kMaxModelWeights)[0]};
  file.require(lda.weights.size() % (classes * (features + 1)) == 0, dataset);
  return lda;
}

}  // namespace

std::string DiagnosisModel::encode() const {
  Arrays arrays{{"classes", Array::along("class", classes)}};
  std::vector<std::string> conditions;
  for (const Member& member : members) {
    arrays.emplace(fmt::format("members/{}/features", conditions.size()),
                   Array::along("feature", member.features));
    arrays.emplace(fmt::format("members/{}/weights", conditions.size()),
                   weights_of(member.lda, member.features.size()));
    conditions.push_back(member.condition);
  }
  arrays.emplace("conditions", Array::along("member", conditions));
  if (crs_r) arrays.emplace("crs_r_weights", weights_of(*crs_r, 1));
  if (templates) templates->store(arrays);
  return hdf5::encode(
      kDiagnosisModelFormat.stamp({{"predict", predicts_outcome ? "outcome" : "diagnosis"},
                                   {"threshold", threshold},
                                   {"crs_r_classes", crs_r ? crs_r->classes : 0},
                                   {"crs_r_threshold", crs_r_threshold},
                                   {"extraction", extraction}}),
      arrays);
}

DiagnosisModel DiagnosisModel::read(const std::string& name, Inputs& inputs) {
  const hdf5::StoredFile file(inputs.locate(name), name, kDiagnosisModelFormat);
  DiagnosisModel model{.predicts_outcome = file.text("predict") == "outcome",
                       .threshold = file.number("threshold", -1, 2),
                       .extraction = file.text("extraction")};
  model.classes = file.texts("classes", 2, model.predicts_outcome ? 3 : kMaxSubsetClasses);
  const int classes = static_cast<int>(model.classes.size());
  for (const std::string& condition : file.texts("conditions", 1, kMaxModelMembers)) {
    const std::string folder = fmt::format("members/{}/", model.members.size());
    const std::vector<std::string> features =
        file.texts(folder + "features", 1, kMaxSubsetFeatures);
    model.members.push_back(
        {condition, features, read_lda(file, folder + "weights", classes, features.size())});
  }
  if (file.has("crs_r_weights")) {
    model.crs_r = read_lda(file, "crs_r_weights",
                           static_cast<int>(file.number("crs_r_classes", 2, classes)), 1);
    model.crs_r_threshold = file.number("crs_r_threshold", -1, 2);
  }
  if (file.has("templates")) model.templates = Templates::from(file);
  return model;
}

}  // namespace vigil
