#include "host/analyses/diagnose/assessment.h"
#include "host/analyses/diagnose/diagnosis.h"
#include "host/core/rows.h"

#include <numeric>
#include "host/analyses/diagnose/variants.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/significance.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

class Evaluation {
 public:
  Evaluation(const v1::DiagnoseSpec& spec, const TrainingSet& set,
             std::span<const std::uint16_t> orders, const Context& context,
             v1::DiagnoseSummary& summary, Result& result)
      : spec_(spec),
        set_(set),
        orders_(orders),
        context_(context),
        summary_(summary),
        result_(result),
        assessor_(set.predicts_outcome, set.classes, spec.seed(), log_, result) {}

  DiagnosisModel run(const SearchFindings& found) {
    DiagnosisModel model{set_.predicts_outcome, set_.classes};
    Predictions published(set_.size()), nested(set_.size());
    parallel_for(published.size(), [&](std::size_t i) {
      context_.advance(1.0 / set_.size());
      Posteriors known;
      published[i] = predict(static_cast<int>(i), found.published, known);
      nested[i] = predict(static_cast<int>(i), found.without[i], known);
    });
    model.threshold = assessor_.best_threshold(published);
    assessor_.decide(published, model.threshold);
    assessor_.decide_held_out(nested);
    *summary_.mutable_published() = assessor_.record("published", published, model.threshold);
    *summary_.mutable_nested() =
        assessor_.record("nested", nested, assessor_.best_threshold(nested));
    record_patients(nested);
    compare_with_crs_r(nested, model);
    record_variants(found.published);
    record_choices(found);
    record_permutations(found);
    conclude(found);
    for (const int c : conditions_used(found.published)) {
      const int subset = found.published[c].subset;
      model.members.push_back({set_.conditions[c].name, features_of(c, subset),
                               fit(set_.conditions[c].rows_of(subset), -1)});
    }
    log_.record(*summary_.mutable_tests(), result_);
    return model;
  }

 private:
  using Posteriors = std::map<std::pair<int, int>, std::vector<double>>;  // by condition and subset

  BalancedLda fit(const FeatureRows& rows, int left_out) const {
    return fit_balanced_lda(rows, set_.labels, static_cast<int>(set_.classes.size()), orders_,
                            spec_.shrinkage(), left_out);
  }

  std::vector<std::string> features_of(int condition, int subset) const {
    return picked(set_.conditions[condition].features, ConditionFeatures::members_of(subset));
  }

  // As published, a diagnosis takes the best condition, and an outcome the mean of all.
  std::vector<int> conditions_used(const BestSubsets& best) const {
    if (set_.predicts_outcome) return indices_where(best.size(), [](int) { return true; });
    return {
        static_cast<int>(std::ranges::max_element(best, {}, &BestSubset::accuracy) - best.begin())};
  }

  double statistic(const BestSubsets& best) const {
    std::vector<double> accuracies;
    for (const BestSubset& used : picked(best, conditions_used(best)))
      accuracies.push_back(used.accuracy);
    // Rounded, so that equal sums in another order tie.
    return std::round(1e12 * mean_of(accuracies)) / 1e12;
  }

  Prediction predict(int participant, const BestSubsets& best, Posteriors& known) const {
    Prediction own{set_.participants[participant], set_.labels[participant],
                   std::vector<double>(set_.classes.size())};
    const std::vector<int> used = conditions_used(best);
    for (const int c : used) {
      std::vector<double>& posterior = known[{c, best[c].subset}];
      if (posterior.empty()) {
        const FeatureRows rows = set_.conditions[c].rows_of(best[c].subset);
        posterior = fit(rows, participant).posterior(rows[participant]);
      }
      for (std::size_t k = 0; k < posterior.size(); ++k)
        own.posterior[k] += posterior[k] / static_cast<double>(used.size());
    }
    return own;
  }

  // Telling healthy controls from patients is no feat, and flatters the accuracy over everyone.
  void record_patients(const Predictions& nested) {
    if (set_.predicts_outcome || set_.patient_classes < 2 ||
        set_.patient_classes == std::ssize(set_.classes))
      return;
    Predictions patients = picked(nested, set_.patients());
    for (Prediction& own : patients) {
      own.posterior.resize(set_.patient_classes);
      const double total = std::reduce(own.posterior.begin(), own.posterior.end());
      for (double& share : own.posterior)
        share = total > 0 ? share / total : 1.0 / set_.patient_classes;
    }
    assessor_.decide(patients, 0);
    *summary_.mutable_nested_patients() = assessor_.record("nested, patients", patients, 0);
  }

  void record_variant(const std::string& name, Predictions predictions) {
    // The score at which the two outcomes are equally likely.
    constexpr double kEvenScore = 0.25;
    assessor_.decide(predictions, kEvenScore);
    v1::DiagnoseSummary::Variant& variant = *summary_.add_variants();
    variant.set_name(name);
    *variant.mutable_estimate() = assessor_.record(name, predictions, kEvenScore);
  }

  void record_variants(const BestSubsets& best) {
    const Cohort cohort = set_.predicts_outcome
                              ? Cohort(set_, set_.patients(), set_.patient_classes)
                              : Cohort(set_, indices_where(set_.size(), [](int) { return true; }),
                                       static_cast<int>(set_.classes.size()));
    if (index_of(spec_.variants(), "svm") >= 0) {
      std::vector<FeatureRows> chosen;
      for (const int c : conditions_used(best))
        chosen.push_back(set_.conditions[c].rows_of(best[c].subset));
      record_variant("SVM", predict_by_svm(cohort, chosen, context_));
    }
    if (index_of(spec_.variants(), "five-fold") < 0) return;
    const std::vector<int> fold_of = draw_five_folds(cohort, spec_.seed());
    result_.arrays.emplace("five_folds", Array::along("member", fold_of));
    for (const ConditionFeatures& own : set_.conditions) {
      record_variant(own.name.empty() ? "five-fold" : "five-fold " + own.name,
                     predict_by_folds(cohort, own.rows, fold_of, spec_.shrinkage()));
    }
    if (!summary_.has_crs_r()) return;
    std::vector<int> scored = set_.patients();
    std::erase_if(scored, [&](int i) { return std::isnan(set_.crs_r[i]); });
    const Cohort patients(set_, scored, set_.patient_classes);
    FeatureRows totals;
    for (const double total : set_.crs_r) totals.push_back({total});
    record_variant("five-fold CRS-R",
                   predict_by_folds(patients, totals, draw_five_folds(patients, spec_.seed()), 0));
  }

  void conclude(const SearchFindings& found) {
    const bool apart = summary_.has_p_among_patients();
    const double p = apart ? summary_.p_among_patients() : summary_.p_permutation();
    const auto relabelings = std::ssize(apart ? found.among_patients : found.relabeled);
    const double alpha = spec_.itpc().alpha();
    if (set_.patient_classes < 2 || 1.0 / static_cast<double>(relabelings + 1) > alpha) {
      summary_.set_conclusion("inconclusive");
    } else {
      summary_.set_conclusion(p <= alpha ? "evidence" : "no evidence");
    }
  }

  // Controls have no CRS-R, so this is over patients.
  void compare_with_crs_r(const Predictions& nested, DiagnosisModel& model) {
    std::vector<int> patients = set_.patients();
    std::erase_if(patients, [&](int i) { return std::isnan(set_.crs_r[i]); });
    const std::vector<std::uint8_t> labels = picked(set_.labels, patients);
    const auto too_small = indices_where(set_.patient_classes,
                                         [&](int k) { return std::ranges::count(labels, k) < 3; });
    if (set_.patient_classes < 2 || !too_small.empty()) {
      if (!patients.empty())
        result_.warnings.emplace_back(
            "CRS-R alone was not tried: that needs two classes of patients, each with three "
            "scores.");
      return;
    }
    FeatureRows rows;
    for (const int i : patients) rows.push_back({set_.crs_r[i]});
    const std::vector<std::uint16_t> orders =
        draw_orders(static_cast<int>(rows.size()), spec_.draws(), spec_.seed());
    const auto fit_without = [&](int left_out) {
      return fit_balanced_lda(rows, labels, set_.patient_classes, orders, 0, left_out);
    };
    Predictions alone(rows.size());
    parallel_for(rows.size(), [&](std::size_t i) {
      context_.check_cancelled();
      alone[i] = {set_.participants[patients[i]], labels[i],
                  fit_without(static_cast<int>(i)).posterior(rows[i])};
    });
    assessor_.decide_held_out(alone);
    model.crs_r = fit_without(-1);
    model.crs_r_threshold = assessor_.best_threshold(alone);
    *summary_.mutable_crs_r() = assessor_.record("CRS-R", alone, model.crs_r_threshold);
    assessor_.compare("nested", nested, "CRS-R", alone);
  }

  void record_choices(const SearchFindings& found) {
    for (int c = 0; c < std::ssize(set_.conditions); ++c) {
      v1::DiagnoseSummary::Choice& choice = *summary_.add_choices();
      choice.set_condition(set_.conditions[c].name);
      for (const std::string& feature : features_of(c, found.published[c].subset))
        choice.add_features(feature);
      choice.set_accuracy(found.published[c].accuracy);
      choice.set_used(index_of(conditions_used(found.published), c) >= 0);
      for (int subset = 0; subset < std::ssize(found.accuracies[c]); ++subset) {
        const auto chosen = std::ranges::count_if(found.without, [&](const BestSubsets& best) {
          return best[c].subset == subset && index_of(conditions_used(best), c) >= 0;
        });
        add_row(result_.tables["subsets"], {{"condition", set_.conditions[c].name},
                                            {"features", join(features_of(c, subset), "; ")},
                                            {"accuracy", found.accuracies[c][subset]},
                                            {"chosen_when_nested", static_cast<int>(chosen)}});
      }
    }
    summary_.set_subsets(static_cast<int>(result_.tables["subsets"].rows()));
  }

  double record_null(const char* name, double observed, const std::vector<BestSubsets>& relabeled) {
    std::vector<double> statistics;
    statistics.reserve(relabeled.size());
    for (const BestSubsets& best : relabeled) statistics.push_back(statistic(best));
    result_.arrays.emplace(name, Array::along("relabeling", statistics, "fraction"));
    return permutation_p(observed, statistics);
  }

  void record_permutations(const SearchFindings& found) {
    const double observed = statistic(found.observed);
    const std::vector<BestSubsets>& main =
        set_.predicts_outcome ? found.among_patients : found.relabeled;
    result_.arrays.emplace("observed_max", Array::along("one", std::vector{observed}, "fraction"));
    summary_.set_p_permutation(record_null("null_max", observed, main));
    summary_.set_p_floor(1 / (static_cast<double>(main.size()) + 1));
    summary_.set_significant(summary_.p_permutation() <= spec_.itpc().alpha());
    if (!found.among_patients.empty())
      summary_.set_p_among_patients(
          record_null("null_max_among_patients", observed, found.among_patients));
    if (summary_.p_floor() <= spec_.itpc().alpha()) return;
    result_.warnings.push_back(fmt::format(
        "With {} the smallest possible p is {:.3g}, above alpha = {:g}.",
        count_of(std::ssize(main), "relabeling"), summary_.p_floor(), spec_.itpc().alpha()));
  }

  const v1::DiagnoseSpec& spec_;
  const TrainingSet& set_;
  const std::span<const std::uint16_t> orders_;
  const Context& context_;
  v1::DiagnoseSummary& summary_;
  Result& result_;
  TestLog log_;
  Assessor assessor_;
};

}  // namespace

DiagnosisModel evaluate_searches(const v1::DiagnoseSpec& spec, const TrainingSet& set,
                                 std::span<const std::uint16_t> orders, const SearchFindings& found,
                                 const Context& context, v1::DiagnoseSummary& summary,
                                 Result& result) {
  return Evaluation(spec, set, orders, context, summary, result).run(found);
}

}  // namespace vigil
