// Linear discriminant analysis averaged over balanced training sets, as kernels/subsets/subsets.h
// defines them, but in double precision and for one subset of features.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace vigil {

using FeatureRows = std::vector<std::vector<double>>;  // [participant][feature]

// [draw][place]: a participant.
std::vector<std::uint16_t> draw_orders(int participants, int draws, std::uint64_t seed);

struct BalancedLda {
  int classes = 0;
  std::vector<double> weights;  // [draw][class][constant, then each feature]

  // [class], averaged over the draws.
  std::vector<double> posterior(std::span<const double> features) const;
};

// One fit to all of the participants in `train`, with the classes weighted equally.
BalancedLda fit_plain_lda(const FeatureRows& rows, std::span<const std::uint8_t> labels,
                          int classes, const std::vector<int>& train, double shrinkage);

// Without the participant `left_out`, if that is not -1. Each class needs two participants.
BalancedLda fit_balanced_lda(const FeatureRows& rows, std::span<const std::uint8_t> labels,
                             int classes, std::span<const std::uint16_t> orders, double shrinkage,
                             int left_out = -1);

}  // namespace vigil
