#include "host/analyses/shared/direct_test/statistic.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/vectors.h"
#include "kernels/parallel.h"

namespace vigil::direct {
namespace {

// Features are logarithms that vary by tenths. Anything far smaller is rounding in a channel that
// was left out.
constexpr double kLeastSquares = 1e-8;
constexpr std::size_t kLabellingsInTask = 512;

// Through the smaller of the two Gram matrices.
Ridge ridge_of(const DenseMatrix& features) {
  const DenseMatrix turned = features.transposed();
  const bool dual = features.rows() <= features.columns();
  const DenseMatrix gram = dual ? features * turned : turned * features;
  const Eigensystem system = eigensystem_of(gram);
  const std::vector<int> kept = indices_where(gram.rows(), [&](int k) {
    return system.values[k] > std::max(kLeastSquares, 1e-9 * system.values.back());
  });
  Ridge ridge{.spreads = picked(system.values, kept), .penalty = gram.trace() / features.rows()};
  DenseMatrix axes(static_cast<int>(kept.size()), gram.rows());
  for (int k = 0; k < axes.rows(); ++k)
    add_scaled(axes.row(k), dual ? 1 : 1 / std::sqrt(ridge.spreads[k]),
               system.vectors.row(kept[k]));
  ridge.axes = dual ? axes.transposed() : features * axes.transposed();
  return ridge;
}

// L such that y'LL'y is the ridge form y'K(K + penalty)^-1 y.
DenseMatrix ridge_columns(const Ridge& ridge) {
  DenseMatrix columns = ridge.axes.transposed();
  for (int k = 0; k < columns.rows(); ++k)
    scale(columns.row(k), std::sqrt(ridge.spreads[k] / (ridge.spreads[k] + ridge.penalty)));
  return columns;
}

DenseMatrix unit_columns(const DenseMatrix& features) {
  const DenseMatrix all = features.transposed();
  const auto squares = [&](int k) { return dot(all.row(k), all.row(k)); };
  const auto kept = indices_where(all.rows(), [&](int k) { return squares(k) > kLeastSquares; });
  DenseMatrix columns(static_cast<int>(kept.size()), all.columns());
  for (int k = 0; k < columns.rows(); ++k)
    add_scaled(columns.row(k), 1 / std::sqrt(squares(kept[k])), all.row(kept[k]));
  return columns;
}

std::vector<Term> list_terms(std::span<const FeatureSet> sets, const Hands& hands) {
  std::vector<Term> terms;
  for (int s = 0; s < std::ssize(sets); ++s) {
    const auto add = [&](Form form) {
      terms.push_back({s, form, sets[s].contrast->degrees_of_freedom});
    };
    add(Form::kAllFeatures);
    if (sets[s].signals == 0) continue;
    add(Form::kAllPowers);
    add(Form::kLargestChannel);
    if (hands[0] && hands[1]) add(Form::kHands);
  }
  return terms;
}

// Wilson and Hilferty's cube root, for the chi-squared that has the same three moments.
double ridge_evidence(double share, double mean, double deviation, double skewness) {
  if (deviation < 1e-7) return 0;
  const double spread = skewness / 6;
  const double cube = 1 + 3 * spread * (share - mean) / deviation;
  const double middle = 1 - spread * spread;
  const double z = cube > middle * middle * middle ? (std::cbrt(cube) - middle) / spread : 0;
  return std::numbers::ln2 + z * z / 2;
}

}  // namespace

double Term::log_evidence(double share) const {
  if (!is_ridge()) {
    // The tail of Student's t, with Bonferroni's allowance for the columns.
    return -0.5 * std::max(degrees_of_freedom - 1, 0) * std::log1p(-std::min(share, 1 - 1e-6)) -
           std::log(std::max(columns, 1));
  }
  return ridge_evidence(share, mean, deviation, skewness);
}

double Term::log_evidence(double share, double gain) const {
  // A relabeling gets the gain times its squared cosine with the planted labels.
  const double lift = std::max(gain, 0.0) / std::max(degrees_of_freedom, 1);
  const double wider = std::sqrt(deviation * deviation + 2 * lift * lift);
  const double third = skewness * deviation * deviation * deviation + 8 * lift * lift * lift;
  return ridge_evidence(share, mean + lift, wider, third / (wider * wider * wider));
}

DenseMatrix columns_for(Form form, const DenseMatrix& features, int signals, const Hands& hands) {
  if (form == Form::kAllFeatures) return features;
  DenseMatrix chosen(features.rows(), form == Form::kHands ? 1 : signals);
  for (int i = 0; i < chosen.rows(); ++i) {
    if (form == Form::kHands) {
      chosen(i, 0) = features(i, hands[0].value()) - features(i, hands[1].value());
    } else {
      std::ranges::copy(features.row(i).first(signals), chosen.row(i).begin());
    }
  }
  return chosen;
}

double joined_score(std::span<const double> log_evidence) {
  if (log_evidence.empty()) return 0;
  const double largest = std::ranges::max(log_evidence);
  double sum = 0;
  for (const double value : log_evidence) sum += std::exp(value - largest);
  return largest + std::log(sum / static_cast<double>(log_evidence.size()));
}

Statistic::Statistic(std::span<const FeatureSet> sets, const Layout& layout, const Hands& hands,
                     const Labels& pilot, const Project& project)
    : items_(layout.items()), terms_(list_terms(sets, hands)) {
  std::vector<DenseMatrix> columns(terms_.size());  // [term], of [column][item]
  parallel_for(terms_.size(), [&](std::size_t t) {
    Term& term = terms_[t];
    const FeatureSet& set = sets[term.set];
    const DenseMatrix features = columns_for(term.form, set.items, set.signals, hands);
    if (term.is_ridge()) term.ridge = ridge_of(features);
    columns[t] = term.is_ridge() ? ridge_columns(term.ridge) : unit_columns(features);
    term.columns = columns[t].rows();
  });
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    const Contrast* contrast = sets[terms_[t].set].contrast;
    contrast_of_.push_back(static_cast<int>(contrast - layout.contrasts.data()));
    columns_.add_group(columns[t].values(), contrast->first_item, columns[t].columns(),
                       terms_[t].is_ridge() ? Reduction::kSum : Reduction::kLargest);
  }
  for (const Contrast& contrast : layout.contrasts) {
    const int count = static_cast<int>(contrast.items.size());
    columns_.add_group(contrast.trend, contrast.first_item, count, Reduction::kSum);
    const std::vector<double> labels = contrast.centred_truth();
    double along_trend = 0;
    for (int i = 0; i < count; ++i)
      along_trend += contrast.items[i].label == 0 ? contrast.trend[i] : -contrast.trend[i];
    label_sizes_.push_back(dot(labels, labels) + along_trend * along_trend);
  }
  const std::vector<double> pilot_shares = shares(pilot, project);
  fit_ridges(pilot_shares);
  pilot_scores_ = scores_of(pilot_shares);
}

std::vector<double> Statistic::scores(const Labels& labels, const Project& project) const {
  return scores_of(shares(labels, project));
}

std::vector<double> Statistic::shares(const Labels& labels, const Project& project) const {
  const std::vector<float> squares = project({columns_, labels, items_});
  const std::size_t labellings = labels.size() / items_;
  std::vector<double> found(labellings * terms_.size());
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    const float* explained = &squares[t * labellings];
    const float* along_trend = &squares[(terms_.size() + contrast_of_[t]) * labellings];
    // A labelling that follows the trend has less variance left to explain.
    const double size = label_sizes_[contrast_of_[t]];
    for (std::size_t l = 0; l < labellings; ++l)
      found[l * terms_.size() + t] = explained[l] / std::max(size - along_trend[l], 1e-3 * size);
  }
  return found;
}

std::vector<double> Statistic::scores_of(const std::vector<double>& shares) const {
  const std::size_t width = terms_.size();
  std::vector<double> found(shares.size() / width);
  parallel_for((found.size() + kLabellingsInTask - 1) / kLabellingsInTask, [&](std::size_t task) {
    std::vector<double> evidence(width);
    const std::size_t end = std::min(found.size(), (task + 1) * kLabellingsInTask);
    for (std::size_t l = task * kLabellingsInTask; l < end; ++l) {
      for (std::size_t t = 0; t < width; ++t)
        evidence[t] = terms_[t].log_evidence(shares[l * width + t]);
      found[l] = joined_score(evidence);
    }
  });
  return found;
}

void Statistic::fit_ridges(const std::vector<double>& shares) {
  // Between nearly normal and a chi-squared with one degree of freedom.
  constexpr double kLeastSkewness = 0.05;
  constexpr double kMostSkewness = 2.8;
  const std::size_t width = terms_.size();
  const auto count = static_cast<double>(shares.size()) / static_cast<double>(width);
  for (std::size_t t = 0; t < width; ++t) {
    Term& term = terms_[t];
    for (std::size_t at = t; at < shares.size(); at += width) term.mean += shares[at] / count;
    double second = 0;
    double third = 0;
    for (std::size_t at = t; at < shares.size(); at += width) {
      const double off = shares[at] - term.mean;
      second += off * off / count;
      third += off * off * off / count;
    }
    term.deviation = std::sqrt(second);
    term.skewness =
        std::clamp(third / (second * term.deviation + 1e-300), kLeastSkewness, kMostSkewness);
  }
}

}  // namespace vigil::direct
