// From class sums to counts. A thread has one labelling, and a warp shares everything else.
#pragma once

#include "kernels/fbcsp/cuda/batch.h"

namespace vigil::cuda {

using FitLane = ThreadLane<float>;
using FourPairLane = math::FourPairs<FitLane>;

// A thread for each [trial][labelling].
struct SpreadLabels {
  FbcspBatch batch;
  const std::uint8_t* labels;    // [labelling][trial]
  float* half_signs;             // [thread]
  ThreadArrays<float> is_first;  // by labelling

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const std::size_t labelling = thread % batch.labellings;
    const int trial = static_cast<int>(thread / batch.labellings);
    const float first = labels[labelling * batch.trials + trial] == 0 ? 1 : 0;
    half_signs[thread] = first - 0.5F;
    is_first.of(labelling)[trial] = first;
  }
};

// Where the fit of thread [tile][band][labelling] finds its data.
struct Fit {
  std::size_t plane;
  std::size_t labelling;
  std::size_t tile;
  std::size_t owner;  // of its Features
  int first_filter;   // among all bands'

  VIGIL_HOST_DEVICE Fit(const FbcspBatch& batch, std::size_t thread)
      : plane(thread / batch.labellings),
        labelling(thread % batch.labellings),
        tile(plane / batch.bands),
        owner(tile * batch.labellings + labelling),
        first_filter(static_cast<int>(plane % batch.bands) * batch.filters) {}
};

// The three steps of a fit are three kernels, so that each takes only the registers it needs.
struct FitStep {
  FbcspBatch batch;
  Whitened whitened;
  ThreadArrays<float> scratch;
  ThreadArrays<float> filters;
  Features features;
};

template <class L>
struct FindFilters : FitStep {
  const float* contrasts;  // [plane][packed entry][labelling]

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const Fit fit(batch, thread);
    const int rank = whitened.whitenings[fit.plane].rank;
    if (rank < 2) return;
    const Interleaved<float> contrast = scratch.of(thread);
    const float* entry = contrasts + fit.plane * batch.packed * batch.labellings + fit.labelling;
    for (int p = 0; p < math::packed_size(rank); ++p, entry += batch.labellings) {
      contrast[p] = *entry;
    }
    math::find_csp_filters<L>(contrast, rank, contrast + batch.packed, filters.of(thread),
                              features.strengths.of(fit.owner) + fit.first_filter);
  }
};

template <class L>
struct TakeLogVariances : FitStep {
  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const Fit fit(batch, thread);
    const math::WhitenedTrials trials{
        whitened.covariances + fit.plane * batch.packed * batch.stride,
        whitened.scales + fit.plane * batch.stride, batch.stride,
        whitened.whitenings[fit.plane].rank};
    if (trials.rank < 2) return;
    math::log_variance_features<L>(filters.of(thread), trials, scratch.of(thread),
                                   features.values.of(fit.owner) + fit.first_filter * batch.stride);
  }
};

template <class L>
struct MeasureInformation : FitStep {
  ThreadArrays<float> is_first;

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const Fit fit(batch, thread);
    if (whitened.whitenings[fit.plane].rank < 2) return;
    const math::FoldView fold = batch.fold_views[batch.fold_of(fit.tile)];
    math::mutual_information<L>(features.values.of(fit.owner) + fit.first_filter * batch.stride,
                                is_first.of(fit.labelling), fold, scratch.of(thread),
                                features.information.of(fit.owner) + fit.first_filter);
  }
};

// The features that each [tile][band set][filter pairs] may choose from.
struct CandidateLists {
  int per_tile;
  int room;  // for each list
  math::Candidate* candidates;
  int* sizes;
};

// A thread for each list.
struct ListCandidates {
  FbcspBatch batch;
  const math::Whitening* whitenings;
  const int* set_bands;   // of all band sets, end to end
  const int* set_starts;  // [band set], and one more
  const int* filter_pairs;
  int pair_options;
  CandidateLists out;

  VIGIL_HOST_DEVICE void operator()(std::size_t list) const {
    const std::size_t set = list % out.per_tile / pair_options;
    const int filters = 2 * filter_pairs[list % pair_options];
    const math::Whitening* by_band = whitenings + list / out.per_tile * batch.bands;
    int size = 0;
    for (int i = set_starts[set]; i < set_starts[set + 1]; ++i) {
      const int first = set_bands[i] * batch.filters;
      for (int k = 0; k < math::usable_filters(by_band[set_bands[i]].rank, filters); ++k) {
        out.candidates[list * out.room + size++] = {first + k, first * batch.stride + k};
      }
    }
    out.sizes[list] = size;
  }
};

// A thread for each [list][labelling].
template <class L>
struct Classify {
  FbcspBatch batch;
  Features features;
  ThreadArrays<float> is_first;
  CandidateLists lists;
  const int* feature_counts;
  int classifiers;  // of one list
  ThreadArrays<std::int32_t> chosen;
  ThreadArrays<float> scratch;
  std::uint16_t* counts;  // [list][feature count][labelling]

  VIGIL_HOST_DEVICE void operator()(std::size_t thread) const {
    const std::size_t labelling = thread % batch.labellings;
    const std::size_t list = thread / batch.labellings;
    const std::size_t tile = list / lists.per_tile;
    const std::size_t owner = tile * batch.labellings + labelling;
    const math::FoldView fold = batch.fold_views[batch.fold_of(tile)];
    const int available = lists.sizes[list];
    const auto capped = [available](int wanted) { return wanted < available ? wanted : available; };
    const int most = capped(feature_counts[classifiers - 1]);
    math::rank_candidates<L>(lists.candidates + list * lists.room, available,
                             features.information.of(owner), features.strengths.of(owner), most,
                             chosen.of(thread));
    const Interleaved<float> labels = is_first.of(labelling);
    const math::Rlda<L> lda = math::prepare_rlda<L>(features.values.of(owner), chosen.of(thread),
                                                    most, labels, fold, scratch.of(thread));
    for (int c = 0; c < classifiers; ++c) {
      const int used = capped(feature_counts[c]);
      math::solve_rlda<L>(lda, used);
      counts[(list * classifiers + c) * batch.labellings + labelling] =
          math::count_correct<L>(lda, used, labels, fold);
    }
  }
};

}  // namespace vigil::cuda
