#include "kernels/cpu/fbcsp_model.h"

#include <deque>
#include <numbers>
#include <numeric>

#include "kernels/cpu/band_fits.h"
#include "kernels/cpu/window_covariances.h"
#include "kernels/fold_tables.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

using Single = math::ScalarLane<float>;
using Double = math::ScalarLane<double>;

// Takes a whitened filter back to the channels, and drops the sweep's scaling of its variance.
CspFeature in_channel_space(const float* whitened, int rank, int channels,
                            const cpu::WindowCovariances<Double>& window) {
  CspFeature feature{.filter = std::vector<double>(channels),
                     .pattern = std::vector<double>(channels)};
  for (int r = 0; r < rank; ++r) {
    const double weight = whitened[r * math::kCspFilters] * std::sqrt(window.feature_scale());
    for (int c = 0; c < channels; ++c) {
      feature.filter[c] += weight * window.whitener()[r * channels + c];
    }
  }
  std::vector<double> sum = window.training_sum();
  math::symmetric_product<Double>(sum.data(), feature.filter.data(), channels,
                                  feature.pattern.data());
  return feature;
}

class ModelFitter {
 public:
  ModelFitter(const FbcspProblem& problem, const cpu::FilteredEpochs& epochs,
              const FbcspConfiguration& configuration, std::span<const std::uint8_t> labels,
              const math::FoldView& all_trials)
      : problem_(problem),
        bands_(problem.band_sets[configuration.band_set]),
        feature_count_(configuration.feature_count),
        stride_(epochs.stride),
        fold_(all_trials),
        fits_(problem.bands(), problem.channels, epochs.stride) {
    for (const std::uint8_t label : labels) is_first_.push_back(label == 0 ? 1 : 0);
    fits_.set_labels(is_first_.data(), fold_);
    for (const int band : bands_) {
      windows_.emplace_back(epochs, band, problem.window_lengths[configuration.window]);
    }
  }

  FbcspModel fit(int time) {
    FbcspModel model;
    std::vector<int> offsets;
    const double bits = 1 / (x_log_x_scale(problem_.trials) * problem_.trials * std::numbers::ln2);
    for (std::size_t b = 0; b < bands_.size(); ++b) {
      windows_[b].slide_to(problem_.window_ends[time]);
      const math::WhitenedTrials trials = windows_[b].whiten(fold_.train, fold_.train_count);
      fits_.fit(bands_[b], trials);
      for (int k = 0; k < math::usable_filters(trials.rank); ++k) {
        CspFeature& feature = model.features.emplace_back(
            in_channel_space(fits_.filters() + k, trials.rank, problem_.channels, windows_[b]));
        feature.band = bands_[b];
        feature.information_bits = std::max(0.0, fits_.information(bands_[b])[k] * bits);
        offsets.push_back(bands_[b] * stride_ * math::kCspFilters + k);
      }
    }
    add_discriminant(offsets, model);
    return model;
  }

 private:
  void add_discriminant(const std::vector<int>& offsets, FbcspModel& model) {
    const math::Rlda<Single> lda = fits_.select(bands_, feature_count_);
    math::solve_rlda<Single>(lda, lda.features);
    for (int f = 0; f < lda.features; ++f) {
      const auto at = std::find(offsets.begin(), offsets.end(), fits_.chosen()[f]);
      CspFeature& feature = model.features[at - offsets.begin()];
      feature.selected = true;
      feature.weight = lda.weights[f];
      model.bias += feature.weight * (lda.first.mean[f] + lda.second.mean[f]) / 2;
    }
  }

  const FbcspProblem& problem_;
  const std::vector<int>& bands_;
  const int feature_count_;
  const int stride_;
  const math::FoldView fold_;
  std::vector<float> is_first_;
  cpu::BandFits<Single> fits_;
  std::deque<cpu::WindowCovariances<Double>> windows_;
};

}  // namespace

std::vector<FbcspModel> fit_fbcsp_models(const FbcspProblem& problem,
                                         const FbcspConfiguration& configuration,
                                         std::span<const std::uint8_t> labels,
                                         std::span<const int> times, const Advance& advance) {
  constexpr std::size_t kTimesPerFitter = 32;
  const cpu::FilteredEpochs epochs = cpu::filter_epochs(problem);
  Fold everything{std::vector<int>(problem.trials), {}};
  std::iota(everything.train.begin(), everything.train.end(), 0);
  const FoldTables tables(everything);

  std::vector<FbcspModel> models(times.size());
  parallel_for((times.size() + kTimesPerFitter - 1) / kTimesPerFitter, [&](std::size_t task) {
    ModelFitter fitter(problem, epochs, configuration, labels, tables.view());
    const std::size_t end = std::min((task + 1) * kTimesPerFitter, times.size());
    for (std::size_t i = task * kTimesPerFitter; i < end; ++i) {
      models[i] = fitter.fit(times[i]);
      advance(1.0 / static_cast<double>(times.size()));
    }
  });
  return models;
}

}  // namespace vigil
