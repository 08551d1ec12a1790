// The order of work in a sweep: all labellings of one (time, fold) tile while it is in cache.
#pragma once

#include <deque>

#include "kernels/fbcsp/cpu/band_fits.h"
#include "kernels/fbcsp/cpu/loops.h"
#include "kernels/fbcsp/cpu/window_covariances.h"
#include "kernels/fbcsp/fold_tables.h"

namespace vigil::cpu {

// L has a labelling in each lane, and D a trial.
template <class L, class D>
class SweepRunner {
 public:
  static void run(const SweepTask& task) {
    if constexpr (BandFits<L>::kFilters < 2 * kMaxFbcspPairs) {
      if (2 * task.problem.filter_pairs.back() > BandFits<L>::kFilters) {
        return SweepRunner<math::FourPairs<L>, D>::run(task);
      }
    }
    SweepRunner(task).sweep();
  }

 private:
  explicit SweepRunner(const SweepTask& task)
      : task_(task),
        problem_(task.problem),
        labellings_(static_cast<int>(task.labels.size() / problem_.trials)),
        groups_((labellings_ + L::kLanes - 1) / L::kLanes),
        is_first_(static_cast<std::size_t>(groups_) * problem_.trials),
        fits_(problem_.bands(), problem_.channels, task.epochs.stride),
        whitened_(problem_.bands()) {
    for (int band = 0; band < problem_.bands(); ++band) {
      windows_.emplace_back(task.epochs, band, task.window_length);
    }
    // Spare lanes repeat the last labelling.
    for (int lane = 0; lane < groups_ * L::kLanes; ++lane) {
      const auto* labels = &task.labels[std::min(lane, labellings_ - 1) * problem_.trials];
      auto* out = reinterpret_cast<float*>(is_first_.at(lane / L::kLanes * problem_.trials));
      for (int t = 0; t < problem_.trials; ++t) {
        out[t * L::kLanes + lane % L::kLanes] = labels[t] == 0 ? 1 : 0;
      }
    }
  }

  void sweep() {
    const std::size_t folds = problem_.folds.size();
    const double tile_share = 1.0 / static_cast<double>(problem_.times() * folds);
    for (int time = task_.first_time; time < task_.end_time; ++time) {
      for (auto& window : windows_) window.slide_to(problem_.window_ends[time]);
      for (std::size_t fold = 0; fold < folds; ++fold) {
        const std::size_t tile = time * folds + fold;
        sweep_tile(task_.folds[fold].view(),
                   task_.counts + tile * problem_.classifiers() * labellings_);
        task_.advance(tile_share);
      }
    }
  }

  void sweep_tile(const math::FoldView& fold, std::uint16_t* counts) {
    for (int band = 0; band < problem_.bands(); ++band) {
      whitened_[band] = windows_[band].whiten(fold.train, fold.train_count);
    }
    for (int group = 0; group < groups_; ++group) {
      auto* is_first = is_first_.at(group * problem_.trials);
      fits_.set_labels(is_first, fold);
      for (int band = 0; band < problem_.bands(); ++band) fits_.fit(band, whitened_[band]);
      const int first = group * L::kLanes;
      classify(is_first, fold, counts + first, std::min(L::kLanes, labellings_ - first));
    }
  }

  void classify(typename L::Reals is_first, const math::FoldView& fold, std::uint16_t* counts,
                int lanes) {
    for (const std::vector<int>& bands : problem_.band_sets) {
      for (const int pairs : problem_.filter_pairs) {
        const math::Rlda<L> lda = fits_.select(bands, pairs, problem_.feature_counts.back());
        for (const int wanted : problem_.feature_counts) {
          const int features = std::min(wanted, lda.features);
          math::solve_rlda<L>(lda, features);
          const typename L::Int correct = math::count_correct<L>(lda, features, is_first, fold);
          std::int32_t by_lane[L::kLanes];
          std::memcpy(by_lane, &correct, sizeof by_lane);
          std::copy_n(by_lane, lanes, counts);
          counts += labellings_;
        }
      }
    }
  }

  const SweepTask& task_;
  const FbcspProblem& problem_;
  const int labellings_;
  const int groups_;
  LaneArray<typename L::Real> is_first_;  // [group][trial]
  BandFits<L> fits_;
  std::deque<WindowCovariances<D>> windows_;
  std::vector<TiledTrials> whitened_;
};

}  // namespace vigil::cpu
