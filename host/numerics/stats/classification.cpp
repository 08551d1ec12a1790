#include "host/numerics/stats/classification.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include <cmath>
#include "host/numerics/stats/distributions.h"
#include "host/numerics/stats/samples.h"
#include "host/numerics/stats/significance.h"

namespace vigil {
namespace {

int members_of(const CountTable& confusion, std::size_t label) {
  return std::accumulate(confusion[label].begin(), confusion[label].end(), 0);
}

Finding with_interval(Finding found, Range range) {
  found.low = range.low;
  found.high = range.high;
  return found;
}

}  // namespace

CountTable confusion_matrix(std::span<const int> truth, std::span<const int> predicted,
                            int classes) {
  CountTable counts(classes, std::vector<int>(classes));
  for (std::size_t i = 0; i < truth.size(); ++i) ++counts[truth[i]][predicted[i]];
  return counts;
}

double accuracy_of(const CountTable& confusion) {
  double correct = 0;
  double all = 0;
  for (std::size_t k = 0; k < confusion.size(); ++k) {
    correct += confusion[k][k];
    all += members_of(confusion, k);
  }
  return correct / all;
}

double balanced_accuracy(const CountTable& confusion) {
  std::vector<double> recalls;
  for (std::size_t k = 0; k < confusion.size(); ++k) {
    if (const double members = members_of(confusion, k); members > 0)
      recalls.push_back(confusion[k][k] / members);
  }
  return mean_of(recalls);
}

double macro_f1(const CountTable& confusion) {
  std::vector<double> scores;
  for (std::size_t k = 0; k < confusion.size(); ++k) {
    double both = members_of(confusion, k);
    for (const std::vector<int>& row : confusion) both += row[k];
    if (both > 0) scores.push_back(2 * confusion[k][k] / both);
  }
  return mean_of(scores);
}

std::vector<int> resample_within_classes(std::span<const int> labels, RandomStream random) {
  std::map<int, std::vector<int>> members;
  for (int i = 0; i < std::ssize(labels); ++i) members[labels[i]].push_back(i);
  std::vector<int> drawn;
  for (const int label : labels)
    drawn.push_back(members[label][random.below(members[label].size())]);
  return drawn;
}

Findings classification_scores(std::span<const int> truth, std::span<const int> predicted,
                               std::span<const std::string> classes, int bootstraps,
                               std::uint64_t seed) {
  const int n = static_cast<int>(truth.size());
  const int count = static_cast<int>(classes.size());
  const CountTable confusion = confusion_matrix(truth, predicted, count);
  std::vector<double> balanced, f1;
  for (int b = 0; b < bootstraps; ++b) {
    std::vector<int> drawn = resample_within_classes(truth, RandomStream(seed, "bootstrap", b));
    for (int& index : drawn) index = predicted[index];
    const CountTable again = confusion_matrix(truth, drawn, count);
    balanced.push_back(balanced_accuracy(again));
    f1.push_back(macro_f1(again));
  }
  const auto central = [](const std::vector<double>& values) {
    return Range{quantile(values, 0.025), quantile(values, 0.975)};
  };
  int correct = 0;
  for (int k = 0; k < count; ++k) correct += confusion[k][k];
  Findings found{
      with_interval({"accuracy", "", n, accuracy_of(confusion)}, clopper_pearson(correct, n, 0.95)),
      with_interval({"balanced_accuracy", "", n, balanced_accuracy(confusion)}, central(balanced)),
      with_interval({"macro_f1", "", n, macro_f1(confusion)}, central(f1))};
  for (int k = 0; k < count; ++k) {
    const int members = members_of(confusion, k);
    if (members == 0) continue;
    found.push_back(with_interval({"recall", classes[k], members, 1.0 * confusion[k][k] / members},
                                  wilson_interval(confusion[k][k], members, 0.95)));
  }
  return found;
}

std::vector<RocPoint> roc_curve(std::span<const double> positives,
                                std::span<const double> negatives) {
  std::set<double, std::greater<>> scores(positives.begin(), positives.end());
  scores.insert(negatives.begin(), negatives.end());
  std::vector<double> thresholds{*scores.begin()};
  for (auto score = scores.begin(); score != scores.end(); ++score) {
    const auto next = std::next(score);
    // Rounding could put the middle of two neighbours on the upper one.
    const double below = std::nextafter(*score, -HUGE_VAL);
    thresholds.push_back(next == scores.end() ? below
                                              : std::min(std::midpoint(*score, *next), below));
  }
  std::vector<RocPoint> curve;
  for (const double threshold : thresholds) {
    const auto share_above = [&](std::span<const double> values) {
      return static_cast<double>(
                 std::ranges::count_if(values, [&](double x) { return x > threshold; })) /
             static_cast<double>(values.size());
    };
    curve.push_back({threshold, share_above(positives), 1 - share_above(negatives)});
  }
  return curve;
}

double area_under(std::span<const RocPoint> curve) {
  double area = 0;
  for (std::size_t i = 1; i < curve.size(); ++i) {
    area += (curve[i - 1].specificity - curve[i].specificity) *
            (curve[i - 1].sensitivity + curve[i].sensitivity) / 2;
  }
  return area;
}

RocPoint best_point(std::span<const RocPoint> curve) {
  return std::ranges::max(curve, {}, [](const RocPoint& point) {
    return std::round(1e9 * (point.sensitivity + point.specificity));
  });
}

}  // namespace vigil
