// The direct test's statistic: one score for any labelling, from many matrix products.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/analyses/shared/direct_test/features.h"
#include "host/analyses/shared/direct_test/hands.h"
#include "kernels/projections/projections.h"

namespace vigil::direct {

// Runs the kernel on some back end.
using Project = std::function<std::vector<float>(const ProjectionProblem&)>;

enum class Form {
  kAllFeatures,     // a ridge regression of the labels on all of them
  kAllPowers,       // the same on the channels' powers alone
  kLargestChannel,  // the one power that differs most
  kHands,           // the difference between the two hand areas
};

// Features X as X X' = axes diag(spreads) axes'.
struct Ridge {
  DenseMatrix axes;  // [item][axis], orthonormal
  std::vector<double> spreads;
  double penalty = 0;
};

// One form of one feature set. Its value is the share of the labels' variance that it explains.
struct Term {
  int set = 0;
  Form form = Form::kAllFeatures;
  int degrees_of_freedom = 0;
  int columns = 0;
  Ridge ridge;  // of the first two forms
  // Of a ridge's share among the pilot relabelings.
  double mean = 0;
  double deviation = 0;
  double skewness = 0;

  bool is_ridge() const { return form <= Form::kAllPowers; }
  // Roughly the logarithm of 1 / p. A rough figure costs some power, and no validity.
  double log_evidence(double share) const;
  // The same of a ridge, if a planted effect has made `gain` of the share, and so lifts the
  // relabelings too.
  double log_evidence(double share, double gain) const;
};

// The columns of `features`, whose first `signals` are powers, that a form looks at.
DenseMatrix columns_for(Form form, const DenseMatrix& features, int signals, const Hands& hands);

// The logarithm of the mean of their exponentials.
double joined_score(std::span<const double> log_evidence);

// Terms are joined as by their harmonic mean p. Each p is read from a curve that is fitted to a
// pilot of relabelings, not from the test's own, so a labelling's score depends on no seed and the
// test can be extended without being redone.
class Statistic {
 public:
  // `hands` index the sets' signals. The sets need not outlive it.
  Statistic(std::span<const FeatureSet> sets, const Layout& layout, const Hands& hands,
            const Labels& pilot, const Project& project);

  // `labels` is [labelling][item].
  std::vector<double> scores(const Labels& labels, const Project& project) const;

  const std::vector<Term>& terms() const { return terms_; }
  const std::vector<double>& pilot_scores() const { return pilot_scores_; }
  double cost_flop() const { return 2.0 * static_cast<double>(columns_.values.size()); }

 private:
  // [labelling][term]
  std::vector<double> shares(const Labels& labels, const Project& project) const;
  std::vector<double> scores_of(const std::vector<double>& shares) const;
  void fit_ridges(const std::vector<double>& shares);

  int items_;
  std::vector<Term> terms_;
  std::vector<int> contrast_of_;     // [term]
  std::vector<double> label_sizes_;  // [contrast]: the labels' sum of squares about the runs' means
  ProjectionColumns columns_;        // a group for each term, then each contrast's trend
  std::vector<double> pilot_scores_;
};

}  // namespace vigil::direct
