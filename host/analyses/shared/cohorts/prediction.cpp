#include "host/analyses/shared/cohorts/prediction.h"

#include <numeric>

#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/classification.h"
#include "host/numerics/stats/multinomial.h"
#include "host/numerics/stats/significance.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

constexpr int kCurvePoints = 21;

using Probabilities = std::vector<std::vector<double>>;  // [participant][group]

std::vector<Sample> rows_of(std::vector<Sample> predictors, const std::vector<int>& rows) {
  for (Sample& predictor : predictors) predictor.values = picked(predictor.values, rows);
  return predictors;
}

// The majority of the models, and among equals the largest summed probability.
Probabilities vote_of(const std::vector<Probabilities>& models, std::vector<int>& chosen) {
  Probabilities means;
  for (std::size_t i = 0; i < models[0].size(); ++i) {
    std::vector<std::pair<int, double>> support(models[0][i].size());
    std::vector<double>& mean = means.emplace_back(support.size());
    for (const Probabilities& model : models) {
      ++support[index_of_largest(model[i])].first;
      for (std::size_t k = 0; k < mean.size(); ++k)
        support[k].second = mean[k] += model[i][k] / static_cast<double>(models.size());
    }
    chosen.push_back(index_of_largest(support));
  }
  return means;
}

class GroupPredictor {
 public:
  // `complete` is the group, the participants' numbers, the predictors and the covariates.
  GroupPredictor(const GroupPrediction& problem, const Variables& complete, const Context& context,
                 TestLog& log, Result& result)
      : problem_(problem),
        context_(context),
        log_(log),
        result_(result),
        groups_(complete[0].levels),
        truth_(complete[0].codes()),
        names_(picked(problem.participants, complete[1].codes())),
        explanatory_(complete.begin() + 2, complete.end()) {}

  void run() {
    const std::vector<Sample> all = as_predictors(explanatory_);
    log_.begin("all predictors");
    log_.add(problem_.group.name, fit(truth_, all).findings(groups_));
    cross_validate("all predictors", all);
    add_curves(all);
    const std::size_t count = problem_.predictors.size();
    if (count < 2) return;
    std::vector<Probabilities> singles;
    for (std::size_t p = 0; p < count; ++p) {
      Variables alone{explanatory_[p]};
      append(alone, std::span(explanatory_).subspan(count));
      singles.push_back(cross_validate(alone[0].name + " alone", as_predictors(alone)));
    }
    std::vector<int> chosen;
    const Probabilities means = vote_of(singles, chosen);
    score("vote", means, chosen, 0);
  }

 private:
  MultinomialModel fit(const std::vector<int>& labels, Groups predictors) const {
    context_.check_cancelled();
    return {labels, static_cast<int>(groups_.size()), predictors};
  }

  Probabilities cross_validate(const std::string& model_name,
                               const std::vector<Sample>& predictors) {
    Probabilities held_out;
    std::vector<int> chosen;
    int separated = 0;
    for (int out = 0; out < std::ssize(truth_); ++out) {
      const std::vector<int> rest = indices_where(truth_.size(), [&](int i) { return i != out; });
      const MultinomialModel model = fit(picked(truth_, rest), rows_of(predictors, rest));
      separated += model.separated() ? 1 : 0;
      held_out.push_back(model.probabilities(pooled_values(rows_of(predictors, {out}))));
      chosen.push_back(index_of_largest(held_out.back()));
    }
    score(model_name, held_out, chosen, separated);
    return held_out;
  }

  void score(const std::string& model_name, const Probabilities& held_out,
             const std::vector<int>& chosen, int separated) {
    Findings scores =
        classification_scores(truth_, chosen, groups_, problem_.bootstraps, problem_.seed);
    if (separated > 0) {
      scores[0].caveat = fmt::format(
          "Separation in {} of {} training sets: those predictions come from a slightly penalised "
          "fit.",
          separated, truth_.size());
    }
    log_.begin(model_name);
    log_.add(problem_.group.name, scores);
    for (std::size_t i = 0; i < truth_.size(); ++i) {
      for (std::size_t k = 0; k < groups_.size(); ++k) {
        add_row(result_.tables["predictions"], {{"model", model_name},
                                                {"participant", names_[i]},
                                                {"group", groups_[truth_[i]]},
                                                {"predicted", groups_[chosen[i]]},
                                                {"candidate", groups_[k]},
                                                {"probability", held_out[i][k]}});
      }
    }
  }

  // The full model along each numeric predictor, with the others at their means.
  void add_curves(const std::vector<Sample>& all) {
    const MultinomialModel whole = fit(truth_, all);
    std::vector<MultinomialModel> resampled(problem_.bootstraps, whole);
    parallel_for(resampled.size(), [&](std::size_t b) {
      resampled[b] = fit(
          truth_,
          rows_of(all, resample_within_classes(truth_, RandomStream(problem_.seed, "curves", b))));
    });
    std::vector<double> means;
    means.reserve(all.size());
    for (const Sample& predictor : all) means.push_back(mean_of(predictor.values));
    for (std::size_t p = 0; p < all.size(); ++p) {
      if (std::ranges::count(problem_.predictors, all[p].name, &Variable::name) == 0) continue;
      const auto [low, high] = std::ranges::minmax(all[p].values);
      std::vector<double> point = means;
      for (int step = 0; step < kCurvePoints; ++step) {
        point[p] = std::lerp(low, high, step / (kCurvePoints - 1.0));
        add_curve_point(all[p].name, point[p], whole.probabilities(point), resampled, point);
      }
    }
  }

  void add_curve_point(const std::string& predictor, double value,
                       const std::vector<double>& fitted,
                       const std::vector<MultinomialModel>& resampled,
                       const std::vector<double>& point) {
    std::vector<std::vector<double>> spread(groups_.size());
    for (const MultinomialModel& model : resampled) {
      const std::vector<double> p = model.probabilities(point);
      for (std::size_t k = 0; k < p.size(); ++k) spread[k].push_back(p[k]);
    }
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      add_row(result_.tables["probabilities"], {{"predictor", predictor},
                                                {"value", value},
                                                {"group", groups_[k]},
                                                {"probability", fitted[k]},
                                                {"low", quantile(spread[k], 0.025)},
                                                {"high", quantile(spread[k], 0.975)}});
    }
  }

  const GroupPrediction& problem_;
  const Context& context_;
  TestLog& log_;
  Result& result_;
  const std::vector<std::string> groups_;
  const std::vector<int> truth_;
  const std::vector<std::string> names_;
  const Variables explanatory_;
};

}  // namespace

void predict_groups(const GroupPrediction& problem, const Context& context, TestLog& log,
                    Result& result) {
  Variables all{problem.group, {"", std::vector<double>(problem.participants.size())}};
  std::iota(all[1].values.begin(), all[1].values.end(), 0.0);
  append(all, problem.predictors);
  append(all, problem.covariates);
  all = complete_cases(all);
  const std::vector<Sample> members = split_by(all[1], all[0]);
  if (members.size() < 2 || std::ranges::min(members, {}, &Sample::size).size() < 2) {
    result.warnings.push_back(
        fmt::format("The {} was not predicted: that needs two groups, and two participants with "
                    "every value in each group.",
                    problem.group.name));
    return;
  }
  GroupPredictor(problem, all, context, log, result).run();
}

}  // namespace vigil
