// The CSP fits of every band for one vector of labellings, and the classifiers built on them.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/cpu/lane_array.h"
#include "kernels/fbcsp/cpu/products.h"
#include "kernels/fbcsp/fbcsp.h"
#include "kernels/fbcsp/math/rlda.h"

namespace vigil::cpu {

template <class L>
class BandFits {
 public:
  using Real = typename L::Real;
  using Int = typename L::Int;
  static constexpr int kFilters = math::kFiltersOf<L>;

  BandFits(int bands, int channels, int stride)
      : stride_(stride),
        ranks_(bands),
        offsets_(stride),
        weights_(stride),
        contrast_(math::packed_size(channels) + kEntryBlock),
        filters_(channels * kFilters),
        scratch_(std::max({math::csp_scratch_size(channels), kFilters * stride,
                           math::kFilterBlock * math::packed_size(channels),
                           math::rlda_scratch_size(kMaxFbcspFeatures, stride)})),
        features_(bands * stride * kFilters),
        strengths_(bands * kFilters),
        information_(bands * kFilters),
        chosen_(kMaxFbcspFeatures) {}

  // `is_first` is [trial], and must stay valid while bands are fitted and classified.
  void set_labels(Real* is_first, const math::FoldView& fold) {
    is_first_ = is_first;
    fold_ = fold;
    const Real share =
        math::count_first_class<L>(is_first, fold) / L::splat(static_cast<float>(fold.train_count));
    for (int i = 0; i < fold.train_count; ++i) *weights_.at(i) = is_first[fold.train[i]] - share;
  }

  void fit(int band, const TiledTrials& trials) {
    ranks_[band] = trials.rank;
    if (trials.rank < 2) return;
    for (int i = 0; i < fold_.train_count; ++i)
      offsets_[i] = tiled_offset(fold_.train[i], trials.rank);
    sum_classes<L>(weights_.at(), offsets_.data(), fold_.train_count, trials, contrast_.at());
    const int first = band * kFilters;
    Real* features = features_.at(first * stride_);
    math::find_csp_filters<L>(contrast_.at(), trials.rank, scratch_.at(), filters_.at(),
                              strengths_.at(first));
    filter_variances<L>(filters_.at(), trials, scratch_.at(), features);
    take_logarithms<L>(trials, features);
    // With many trials, only one filter's values fit in the first-level cache.
    const auto measure = fold_.train_count * kFilters * sizeof(Real) > kCacheBytes
                             ? math::mutual_information<L, 1>
                             : math::mutual_information<L>;
    measure(features, is_first_, fold_, scratch_.at(), information_.at(first));
  }

  // Ranks the first `pairs` pairs of these bands and readies discriminants on the best `wanted`, or
  // on all if there are fewer. Valid until the next call of this or of fit().
  math::Rlda<L> select(const std::vector<int>& bands, int pairs, int wanted) {
    candidates_.clear();
    for (const int band : bands) {
      const int first = band * kFilters;
      for (int k = 0; k < math::usable_filters(ranks_[band], 2 * pairs); ++k) {
        candidates_.push_back({first + k, first * stride_ + k});
      }
    }
    const int count = static_cast<int>(candidates_.size());
    wanted = std::min(wanted, count);
    math::rank_candidates<L>(candidates_.data(), count, information_.at(), strengths_.at(), wanted,
                             chosen_.at());
    return math::prepare_rlda<L>(features_.at(), chosen_.at(), wanted, is_first_, fold_,
                                 scratch_.at());
  }

  // The last fit()'s whitened filters, [element][filter].
  const Real* filters() const { return filters_.at(); }
  const Int* information(int band) const { return information_.at(band * kFilters); }
  // The last select()'s choice, as offsets: band * stride * kFilters + filter.
  const Int* chosen() const { return chosen_.at(); }

 private:
  static constexpr std::size_t kCacheBytes = 32 << 10;

  const int stride_;
  std::vector<int> ranks_;
  std::vector<int> offsets_;  // of the training trials' covariances
  std::vector<math::Candidate> candidates_;
  Real* is_first_ = nullptr;
  math::FoldView fold_{};
  LaneArray<Real> weights_;
  LaneArray<Real> contrast_;
  LaneArray<Real> filters_;
  LaneArray<Real> scratch_;
  LaneArray<Real> features_;  // [band][trial][filter]
  LaneArray<Real> strengths_;
  LaneArray<Int> information_;
  LaneArray<Int> chosen_;
};

}  // namespace vigil::cpu
