#pragma once

#include <cstdint>
#include <vector>

#include "host/core/plan.h"

namespace vigil {

inline constexpr int kDecodingFolds = 5;
inline constexpr int kDecodingRepeats = 20;

struct PairDecoding {
  double auc;
  double p;
  double p_published;
  std::vector<std::int32_t> folds;  // [repeat][participant]
};

// Two groups told apart by shrinkage LDA on many features, on four fifths of the participants at a
// time. `features` is [participant][feature], and labels are 0 or 1.
PairDecoding decode_pair(const std::vector<std::vector<double>>& features,
                         const std::vector<std::uint8_t>& labels, int permutations,
                         std::uint64_t seed, const Context& context);

}  // namespace vigil
