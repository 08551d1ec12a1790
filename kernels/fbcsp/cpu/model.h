// One configuration fitted on its own, in terms that can be shown or applied to new signal.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "kernels/fbcsp/cpu/filter_bank.h"
#include "kernels/fbcsp/fbcsp.h"

namespace vigil {

// A feature's variance counts as at least this, as in the sweep.
inline constexpr double kLeastVariance = 1e-12;

struct CspFeature {
  int band = 0;                 // index into the problem's taps
  std::vector<double> filter;   // [channel]; the feature is ln(filter' C filter)
  std::vector<double> pattern;  // [channel]: how the filtered source shows at each, at any scale
  double information_bits = 0;
  bool selected = false;
  double weight = 0;  // in the discriminant; 0 unless selected
};

// The signed distance is the sum of weight * feature, less the bias; 0 or more is the first class.
struct FbcspModel {
  std::vector<CspFeature> features;
  double bias = 0;
};

struct FbcspConfiguration {
  int window = 0;    // index into window_lengths
  int band_set = 0;  // index into band_sets
  int feature_count = 0;
  int filter_pairs = 3;
};

// A model of all trials for each of `times`, which index window_ends and ascend. The arithmetic is
// the sweep's.
std::vector<FbcspModel> fit_fbcsp_models(const FbcspProblem& problem,
                                         const cpu::FilteredEpochs& epochs,
                                         const FbcspConfiguration& configuration,
                                         std::span<const std::uint8_t> labels,
                                         std::span<const int> times, const Advance& advance);

// One model to fit.
struct Refit {
  const Fold* fold;  // its training trials
  int window_end;    // as in FbcspProblem::window_ends
  int feature_count;
  int filter_pairs;
  std::span<const std::uint8_t> labels;  // [trial]
};

// Fits single models to a problem, which must outlive it, and applies them at any time. Safe to
// call from several threads at once.
class FbcspRefitter {
 public:
  FbcspRefitter(const FbcspProblem& problem, std::shared_ptr<const cpu::FilteredEpochs> epochs,
                int window, int band_set);

  // Passes each refit's index and model to `take`, in any order and from any thread. Refits of one
  // window end and fold share their whitening.
  void fit(std::span<const Refit> refits,
           const std::function<void(std::size_t, const FbcspModel&)>& take) const;

  // The trial's signed distance in the window before each of `window_ends`.
  std::vector<double> distances(const FbcspModel& model, int trial,
                                std::span<const int> window_ends) const;

 private:
  const FbcspProblem& problem_;
  const int window_;
  const int band_set_;
  const std::shared_ptr<const cpu::FilteredEpochs> epochs_;
  const std::size_t padded_;                 // the samples, rounded up to whole blocks
  std::vector<std::vector<float>> signals_;  // [band][trial][channel][padded_]
};

}  // namespace vigil
