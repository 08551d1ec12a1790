// For two classes, the direction of shrinkage LDA is that of ridge regression on the labels. With a
// penalty and splits that ignore the labels, each test set's scores are one fixed matrix times the
// training labels, and a relabeling needs no new fit.
#include "host/analyses/itpc/pair_decoding.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <numeric>

#include "host/analyses/shared/listeners/shuffles.h"
#include "host/core/random.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/samples.h"
#include "host/numerics/stats/significance.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

struct ScoredSplit {
  std::vector<int> train;
  std::vector<int> test;
  Eigen::MatrixXd scores;  // test x train
};

// The penalty is the training set's mean sum of squares for a feature, which about halves the
// covariance off its diagonal.
void solve_split(const Eigen::MatrixXd& gram, std::size_t features, ScoredSplit& split) {
  const auto n = std::ssize(split.train);
  Eigen::MatrixXd within = gram(split.train, split.train);
  Eigen::MatrixXd across = gram(split.train, split.test);
  const Eigen::VectorXd means = within.rowwise().mean();
  within.colwise() -= means;
  across.colwise() -= means;
  for (Eigen::MatrixXd* products : {&within, &across}) {
    const Eigen::RowVectorXd centres = products->colwise().mean();
    products->rowwise() -= centres;
  }
  const double penalty = within.trace() / static_cast<double>(features) + 1e-300;
  split.scores =
      (within + penalty * Eigen::MatrixXd::Identity(n, n)).llt().solve(across).transpose();
}

// Of each test set that holds both groups.
std::vector<double> test_set_aucs(const std::vector<ScoredSplit>& splits,
                                  const std::vector<std::uint8_t>& labels) {
  std::vector<double> aucs;
  Eigen::VectorXd scores;
  for (const ScoredSplit& split : splits) {
    scores.setZero(std::ssize(split.test));
    for (int i = 0; i < std::ssize(split.train); ++i) {
      if (labels[split.train[i]] == 1) scores += split.scores.col(i);
    }
    double pairs = 0;
    double ordered = 0;
    for (int a = 0; a < scores.size(); ++a) {
      for (int b = 0; b < scores.size() && labels[split.test[a]] == 1; ++b) {
        if (labels[split.test[b]] == 1) continue;
        ++pairs;
        ordered += scores[a] > scores[b] ? 1 : (scores[a] == scores[b] ? 0.5 : 0);
      }
    }
    if (pairs > 0) aucs.push_back(ordered / pairs);
  }
  return aucs;
}

}  // namespace

PairDecoding decode_pair(const std::vector<std::vector<double>>& features,
                         const std::vector<std::uint8_t>& labels, int permutations,
                         std::uint64_t seed, const Context& context) {
  const auto n = std::ssize(labels);
  Eigen::MatrixXd gram(n, n);
  for (Eigen::Index i = 0; i < gram.size(); ++i) {
    gram(i / n, i % n) = std::inner_product(features[i / n].begin(), features[i / n].end(),
                                            features[i % n].begin(), 0.0);
  }
  PairDecoding found{};
  std::vector<ScoredSplit> splits;
  for (int repeat = 0; repeat < kDecodingRepeats; ++repeat) {
    std::vector<std::int32_t> fold_of(n);
    for (int i = 0; i < n; ++i) fold_of[i] = i % kDecodingFolds;
    RandomStream(seed, "folds", repeat).shuffle(fold_of);
    append(found.folds, fold_of);
    for (int fold = 0; fold < kDecodingFolds; ++fold) {
      context.check_cancelled();
      splits.push_back({indices_where(n, [&](int i) { return fold_of[i] != fold; }),
                        indices_where(n, [&](int i) { return fold_of[i] == fold; })});
      solve_split(gram, features[0].size(), splits.back());
    }
  }
  const Shuffles shuffles(labels, indices_where(n, [](int) { return true; }), permutations, seed);
  std::vector<double> relabeled(shuffles.count());
  parallel_for(relabeled.size(), [&](std::size_t r) {
    context.check_cancelled();
    // Equal means may differ in their last bits, and must count as ties.
    relabeled[r] = mean_of(test_set_aucs(splits, shuffles.at(static_cast<int>(r)))) + 1e-12;
  });
  std::vector<double> aucs = test_set_aucs(splits, labels);
  found.auc = mean_of(aucs);
  found.p = permutation_p(found.auc, relabeled);
  for (double& auc : aucs) auc -= 0.5;
  found.p_published = paired_t_upper_p(aucs);
  return found;
}

}  // namespace vigil
