#include "host/numerics/stats/multivariate.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "host/numerics/stats/anova.h"
#include "host/numerics/stats/distributions.h"

namespace vigil {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

MatrixXd participants_by_measure(Groups measures) {
  MatrixXd values(measures[0].values.size(), measures.size());
  for (Eigen::Index m = 0; m < values.cols(); ++m) {
    std::ranges::copy(measures[m].values, values.col(m).data());
  }
  return values;
}

// Sums of squares and products.
struct Scatter {
  Scatter(const MatrixXd& values, std::span<const int> group_of)
      : sizes(VectorXd::Zero(std::ranges::max(group_of) + 1)),
        means(MatrixXd::Zero(sizes.size(), values.cols())) {
    for (Eigen::Index i = 0; i < values.rows(); ++i) {
      ++sizes[group_of[i]];
      means.row(group_of[i]) += (values.row(i) - means.row(group_of[i])) / sizes[group_of[i]];
    }
    MatrixXd residuals = values;
    MatrixXd effects = values;
    const Eigen::RowVectorXd grand = values.colwise().mean();
    for (Eigen::Index i = 0; i < values.rows(); ++i) {
      residuals.row(i) -= means.row(group_of[i]);
      effects.row(i) = means.row(group_of[i]) - grand;
    }
    within = residuals.transpose().lazyProduct(residuals);
    between = effects.transpose().lazyProduct(effects);
  }

  VectorXd sizes;
  MatrixXd means;
  MatrixXd within;
  MatrixXd between;
};

Finding with_f_test(Finding found, double f, double df1, double df2) {
  found.statistic = f;
  found.df1 = df1;
  found.df2 = df2;
  found.p = f_upper_tail(f, df1, df2);
  return found;
}

// Orthonormal, and each orthogonal to a constant.
MatrixXd helmert_contrasts(Eigen::Index conditions) {
  MatrixXd contrasts = MatrixXd::Zero(conditions, conditions - 1);
  for (Eigen::Index c = 0; c < contrasts.cols(); ++c) {
    contrasts.col(c).head(c + 1).setOnes();
    contrasts(c + 1, c) = -static_cast<double>(c + 1);
    contrasts.col(c).normalize();
  }
  return contrasts;
}

Finding between_participants(const MatrixXd& values, std::span<const int> group_of) {
  std::vector<Sample> groups(std::ranges::max(group_of) + 1);
  for (Eigen::Index i = 0; i < values.rows(); ++i) {
    groups[group_of[i]].values.push_back(values.row(i).mean());
  }
  Finding found = one_way_anova(groups);
  found.test = "repeated_measures_anova";
  found.term = "group";
  found.effect = "partial_eta_squared";
  return found;
}

}  // namespace

Findings manova(Groups measures, std::span<const int> group_of) {
  MatrixXd values = participants_by_measure(measures);
  for (Eigen::Index m = 0; m < values.cols(); ++m) {
    values.col(m) /= std::sqrt(variance_of(measures[m].values));
  }
  const Scatter scatter(values, group_of);
  const int n = static_cast<int>(values.rows());
  const auto p = static_cast<double>(values.cols());
  const auto q = static_cast<double>(scatter.sizes.size() - 1);
  const double df = n - q - 1;
  const Eigen::LDLT<MatrixXd> within(scatter.within);
  if (df < p || !values.allFinite() || !(within.vectorD().minCoeff() > 1e-9)) {
    return {{.test = "manova_wilks",
             .n = n,
             .caveat = "MANOVA needs more participants than measures, and no measure that the "
                       "others determine."}};
  }
  const Eigen::LDLT<MatrixXd> total(MatrixXd(scatter.within + scatter.between));
  const double wilks = within.vectorD().cwiseQuotient(total.vectorD()).prod();
  const double root = p * p + q * q > 5 ? std::sqrt((p * p * q * q - 4) / (p * p + q * q - 5)) : 1;
  const double rao_df = (df - (p - q + 1) / 2) * root - (p * q - 2) / 2;
  const double pillai = MatrixXd(total.solve(scatter.between)).trace();
  const double s = std::min(p, q);
  const double pillai_df = s * (df - p + s);
  return {with_f_test({.test = "manova_wilks", .n = n, .estimate = wilks},
                      (std::pow(wilks, -1 / root) - 1) * rao_df / (p * q), p * q, rao_df),
          with_f_test({.test = "manova_pillai", .n = n, .estimate = pillai},
                      pillai / (s - pillai) * pillai_df / (p * q), p * q, pillai_df)};
}

Findings repeated_measures_anova(Groups conditions, std::span<const int> group_of) {
  const MatrixXd values = participants_by_measure(conditions);
  const Scatter scatter(values.lazyProduct(helmert_contrasts(values.cols())), group_of);
  const auto groups = static_cast<double>(scatter.sizes.size());
  const auto contrasts = static_cast<double>(values.cols() - 1);
  const double error = scatter.within.trace();
  const double error_df = (static_cast<double>(values.rows()) - groups) * contrasts;
  const double epsilon = error * error / (contrasts * scatter.within.squaredNorm());
  const auto within_participants = [&](const char* term, double squares, double df) {
    Finding found{.test = "repeated_measures_anova",
                  .term = term,
                  .n = static_cast<int>(values.rows()),
                  .effect = "partial_eta_squared"};
    if (!(error > 1e-24 * values.squaredNorm())) return found;
    found = with_f_test(found, squares / df / (error / error_df), df, error_df);
    found.p_adjusted = f_upper_tail(found.statistic, epsilon * df, epsilon * error_df);
    found.effect_size = squares / (squares + error);
    return found;
  };
  // Every group counts the same, whatever its size.
  const double squares =
      scatter.means.colwise().sum().squaredNorm() / scatter.sizes.cwiseInverse().sum();
  const Finding condition = within_participants("condition", squares, contrasts);
  if (groups < 2) return {condition};
  return {
      between_participants(values, group_of), condition,
      within_participants("group x condition", scatter.between.trace(), (groups - 1) * contrasts)};
}

}  // namespace vigil
