#include "kernels/fbcsp/cpu/model.h"

#include <deque>
#include <map>
#include <numbers>
#include <numeric>

#include "kernels/fbcsp/cpu/band_fits.h"
#include "kernels/fbcsp/cpu/window_covariances.h"
#include "kernels/fbcsp/fold_tables.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

using Single = math::ScalarLane<float>;
using Double = math::ScalarLane<double>;

// Takes a whitened filter back to the channels, and drops the sweep's scaling of its variance.
CspFeature in_channel_space(const float* whitened, int stride, int rank, int channels,
                            const cpu::WindowCovariances<Double>& window) {
  CspFeature feature{.filter = std::vector<double>(channels),
                     .pattern = std::vector<double>(channels)};
  for (int r = 0; r < rank; ++r) {
    const double weight = whitened[r * stride] * std::sqrt(window.feature_scale());
    for (int c = 0; c < channels; ++c) {
      feature.filter[c] += weight * window.whitener()[r * channels + c];
    }
  }
  std::vector<double> sum = window.training_sum();
  math::symmetric_product<Double>(sum.data(), feature.filter.data(), channels,
                                  feature.pattern.data());
  return feature;
}

template <class L>
class ModelFitter {
 public:
  ModelFitter(const FbcspProblem& problem, const cpu::FilteredEpochs& epochs, int window,
              int band_set)
      : problem_(problem),
        bands_(problem.band_sets[band_set]),
        stride_(epochs.stride),
        fits_(problem.bands(), problem.channels, epochs.stride),
        whitened_(bands_.size()) {
    for (const int band : bands_)
      windows_.emplace_back(epochs, band, problem.window_lengths[window]);
  }

  void slide_to(int window_end) {
    for (auto& window : windows_) window.slide_to(window_end);
  }

  void train_on(const math::FoldView& fold) {
    fold_ = fold;
    for (std::size_t b = 0; b < bands_.size(); ++b) {
      whitened_[b] = windows_[b].whiten(fold_.train, fold_.train_count);
    }
  }

  FbcspModel fit(std::span<const std::uint8_t> labels, int pairs, int feature_count) {
    is_first_.clear();
    for (const std::uint8_t label : labels) is_first_.push_back(label == 0 ? 1 : 0);
    fits_.set_labels(is_first_.data(), fold_);
    FbcspModel model;
    std::vector<int> offsets;
    const int trials = fold_.train_count;
    const double bits = 1 / (x_log_x_scale(trials) * trials * std::numbers::ln2);
    for (std::size_t b = 0; b < bands_.size(); ++b) {
      const int rank = whitened_[b].rank;
      fits_.fit(bands_[b], whitened_[b]);
      for (int k = 0; k < math::usable_filters(rank, 2 * pairs); ++k) {
        CspFeature& feature = model.features.emplace_back(
            in_channel_space(fits_.filters() + k, kFilters, rank, problem_.channels, windows_[b]));
        feature.band = bands_[b];
        feature.information_bits = std::max(0.0, fits_.information(bands_[b])[k] * bits);
        offsets.push_back(bands_[b] * stride_ * kFilters + k);
      }
    }
    add_discriminant(fits_.select(bands_, pairs, feature_count), offsets, model);
    return model;
  }

 private:
  static constexpr int kFilters = math::kFiltersOf<L>;

  void add_discriminant(const math::Rlda<L>& lda, const std::vector<int>& offsets,
                        FbcspModel& model) const {
    math::solve_rlda<L>(lda, lda.features);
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
  const int stride_;
  math::FoldView fold_{};
  std::vector<float> is_first_;
  cpu::BandFits<L> fits_;
  std::deque<cpu::WindowCovariances<Double>> windows_;
  std::vector<cpu::TiledTrials> whitened_;
};

// With as many filters as the problem's sweep has.
template <class Work>
void with_fitter(const FbcspProblem& problem, const cpu::FilteredEpochs& epochs, int window,
                 int band_set, const Work& work) {
  if (2 * problem.filter_pairs.back() > math::kCspFilters) {
    ModelFitter<math::FourPairs<Single>> fitter(problem, epochs, window, band_set);
    work(fitter);
  } else {
    ModelFitter<Single> fitter(problem, epochs, window, band_set);
    work(fitter);
  }
}

// Of a fixed length, which the compiler turns into vector code.
constexpr std::size_t kSampleBlock = 16;

// Entry s of each is the sum, and the sum of squares, of the filter's output before sample s.
void sum_filtered(const float* signals, std::size_t samples, const std::vector<double>& filter,
                  double* sums, double* squares) {
  for (std::size_t first = 0; first < samples; first += kSampleBlock) {
    float block[kSampleBlock] = {};
    for (std::size_t c = 0; c < filter.size(); ++c) {
      const auto weight = static_cast<float>(filter[c]);
      VIGIL_UNROLL
      for (std::size_t s = 0; s < kSampleBlock; ++s)
        block[s] += weight * signals[c * samples + first + s];
    }
    double sum = sums[first];
    double square = squares[first];
    for (std::size_t s = 0; s < kSampleBlock; ++s) {
      sums[first + s + 1] = sum += block[s];
      squares[first + s + 1] = square += static_cast<double>(block[s]) * block[s];
    }
  }
}

}  // namespace

std::vector<FbcspModel> fit_fbcsp_models(const FbcspProblem& problem,
                                         const cpu::FilteredEpochs& epochs,
                                         const FbcspConfiguration& configuration,
                                         std::span<const std::uint8_t> labels,
                                         std::span<const int> times, const Advance& advance) {
  constexpr std::size_t kTimesPerFitter = 32;
  Fold everything{std::vector<int>(problem.trials), {}};
  std::iota(everything.train.begin(), everything.train.end(), 0);
  const FoldTables tables(everything);

  std::vector<FbcspModel> models(times.size());
  parallel_for((times.size() + kTimesPerFitter - 1) / kTimesPerFitter, [&](std::size_t task) {
    with_fitter(problem, epochs, configuration.window, configuration.band_set, [&](auto& fitter) {
      const std::size_t end = std::min((task + 1) * kTimesPerFitter, times.size());
      for (std::size_t i = task * kTimesPerFitter; i < end; ++i) {
        fitter.slide_to(problem.window_ends[times[i]]);
        fitter.train_on(tables.view());
        models[i] = fitter.fit(labels, configuration.filter_pairs, configuration.feature_count);
        advance(1.0 / static_cast<double>(times.size()));
      }
    });
  });
  return models;
}

FbcspRefitter::FbcspRefitter(const FbcspProblem& problem,
                             std::shared_ptr<const cpu::FilteredEpochs> epochs, int window,
                             int band_set)
    : problem_(problem),
      window_(window),
      band_set_(band_set),
      epochs_(std::move(epochs)),
      padded_((problem.samples + kSampleBlock - 1) / kSampleBlock * kSampleBlock),
      signals_(problem.bands()) {
  for (const int band : problem.band_sets[band_set]) {
    signals_[band].resize(padded_ * problem.channels * problem.trials);
    for (int sample = 0; sample < problem.samples; ++sample) {
      for (int c = 0; c < problem.channels; ++c) {
        for (std::size_t trial = 0; trial < problem.trials; ++trial) {
          signals_[band][(trial * problem.channels + c) * padded_ + sample] =
              epochs_->bands[band][epochs_->index(trial, sample, c)];
        }
      }
    }
  }
}

void FbcspRefitter::fit(std::span<const Refit> refits,
                        const std::function<void(std::size_t, const FbcspModel&)>& take) const {
  std::map<int, std::map<const Fold*, std::vector<std::size_t>>> by_end;
  for (std::size_t i = 0; i < refits.size(); ++i) {
    by_end[refits[i].window_end][refits[i].fold].push_back(i);
  }
  parallel_for(by_end.size(), [&](std::size_t task) {
    const auto& group = *std::next(by_end.begin(), static_cast<std::ptrdiff_t>(task));
    with_fitter(problem_, *epochs_, window_, band_set_, [&](auto& fitter) {
      fitter.slide_to(group.first);
      for (const auto& [fold, indices] : group.second) {
        const FoldTables tables(*fold);
        fitter.train_on(tables.view());
        for (const std::size_t i : indices) {
          take(i, fitter.fit(refits[i].labels, refits[i].filter_pairs, refits[i].feature_count));
        }
      }
    });
  });
}

std::vector<double> FbcspRefitter::distances(const FbcspModel& model, int trial,
                                             std::span<const int> window_ends) const {
  const int length = problem_.window_lengths[window_];
  std::vector<double> distances(window_ends.size(), -model.bias);
  std::vector<double> sums(padded_ + 1);
  std::vector<double> squares(padded_ + 1);
  for (const CspFeature& feature : model.features) {
    if (!feature.selected) continue;
    sum_filtered(&signals_[feature.band][padded_ * problem_.channels * trial], padded_,
                 feature.filter, sums.data(), squares.data());
    for (std::size_t i = 0; i < window_ends.size(); ++i) {
      const int end = window_ends[i];
      const double sum = sums[end] - sums[end - length];
      const double scatter = squares[end] - squares[end - length] - sum * sum / length;
      distances[i] += feature.weight * std::log(std::max(scatter / (length - 1), kLeastVariance));
    }
  }
  return distances;
}

}  // namespace vigil
