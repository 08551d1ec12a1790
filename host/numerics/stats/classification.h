// How well predictions match the truth. Classes are numbered from 0.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/random.h"
#include "host/numerics/stats/counts.h"

namespace vigil {

// [true class][predicted class]
CountTable confusion_matrix(std::span<const int> truth, std::span<const int> predicted,
                            int classes);

double accuracy_of(const CountTable& confusion);
// The mean recall of the classes that occur.
double balanced_accuracy(const CountTable& confusion);
double macro_f1(const CountTable& confusion);

// Indices drawn with replacement within each class, so that every class keeps its size.
std::vector<int> resample_within_classes(std::span<const int> labels, RandomStream random);

// Accuracy with an exact interval, balanced accuracy and macro-F1 with bootstrap intervals, and
// each class's recall with Wilson's.
Findings classification_scores(std::span<const int> truth, std::span<const int> predicted,
                               std::span<const std::string> classes, int bootstraps,
                               std::uint64_t seed);

// Scores above the threshold count as positive.
struct RocPoint {
  double threshold;
  double sensitivity;
  double specificity;
};

// From no positives to all, with thresholds halfway between the scores. Both samples need values.
std::vector<RocPoint> roc_curve(std::span<const double> positives,
                                std::span<const double> negatives);
double area_under(std::span<const RocPoint> curve);
// The first point with the largest sum of sensitivity and specificity.
RocPoint best_point(std::span<const RocPoint> curve);

}  // namespace vigil
