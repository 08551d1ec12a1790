#include "host/analyses/itpc/itpc_bins.h"

#include <cmath>

#include "host/core/errors.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/samples.h"
#include "host/numerics/stats/significance.h"
#include "vigil/v1/language.pb.h"

namespace vigil {
namespace {

constexpr int kNeighbourReach = 4;
constexpr std::size_t kMaxTargets = 16;
constexpr int kMaxItpcBins = 20000;
// In cycles an epoch. It lets 3.333 Hz stand for 10/3.
constexpr double kTargetTolerance = 0.02;

}  // namespace

ItpcBins::ItpcBins(const v1::ItpcSpec& spec) : epoch_s_(spec.epoch()) {
  const auto [lowest_hz, highest_hz] = std::ranges::minmax(spec.targets());
  const double low_hz = spec.has_range() ? spec.range().start() : std::min(0.2, lowest_hz);
  const double high_hz = spec.has_range() ? spec.range().end() : std::max(5.0, 1.25 * highest_hz);
  const int first =
      std::max(1, static_cast<int>(std::ceil(low_hz * epoch_s_ - kTargetTolerance))) - 1;
  const int end = static_cast<int>(std::floor(high_hz * epoch_s_ + kTargetTolerance));
  count_ = end;
  for (const double target_hz : spec.targets()) {
    const double cycles = std::round(target_hz * epoch_s_);
    if (cycles < 1 || std::abs(target_hz * epoch_s_ - cycles) > kTargetTolerance) {
      throw InputError(
          "--targets: {:g} Hz makes {:g} cycles in {:g} s. Choose an --epoch that holds whole "
          "cycles of every target.",
          target_hz, target_hz * epoch_s_, epoch_s_);
    }
    const int bin = static_cast<int>(cycles) - 1;
    if (bin < first || bin >= end)
      throw InputError("--targets: {:g} Hz is outside --range. Widen it.", target_hz);
    add_new(targets_, bin);
    count_ = std::max(count_, bin + 1 + kNeighbourReach);
  }
  others_ =
      indices_where(end, [&](int bin) { return bin >= first && index_of(targets_, bin) < 0; });
  if (others_.empty())
    throw InputError("--range holds nothing but the targets. Widen it, or lengthen --epoch.");
  if (targets_.size() > kMaxTargets || count_ > kMaxItpcBins) {
    throw InputError(
        "That is {} targets among {} frequencies; the limits are {} and {}. Ask for fewer.",
        targets_.size(), count_, kMaxTargets, kMaxItpcBins);
  }
}

double ItpcBins::rank_p(std::span<const double> spectrum, int target) const {
  return permutation_p(spectrum[target], picked(spectrum, others_));
}

double ItpcBins::neighbours(std::span<const double> spectrum, int target) const {
  return mean_of(picked(spectrum, indices_where(count_, [&](int bin) {
                          return std::abs(bin - target) <= kNeighbourReach &&
                                 index_of(targets_, bin) < 0;
                        })));
}

}  // namespace vigil
