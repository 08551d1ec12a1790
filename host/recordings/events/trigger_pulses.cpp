#include "host/recordings/events/trigger_pulses.h"

#include <algorithm>
#include <cmath>

namespace vigil {
namespace {

constexpr std::int64_t kMostSamplesWeighed = 1 << 18;
constexpr std::size_t kMostSamplesOfPulse = 1 << 14;
// Gaussian noise passes this about once in 10^15 samples.
constexpr double kNoisesToPulse = 8;
// Crosstalk and ringing stay below this share of the usual pulse.
constexpr double kLeastShareOfPulse = 0.1;

double quantile_of(std::vector<float> values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(share * (values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

struct Baseline {
  double rest = 0;
  double noise = 0;  // as a standard deviation
};

// From the nearest quarter of the samples, since pulses may be held for most of the time.
double noise_about(double rest, std::vector<float> values) {
  for (float& value : values) value = static_cast<float>(std::abs(value - rest));
  return quantile_of(std::move(values), 0.25) / 0.3186;
}

Baseline measure_baseline(const SampleStream& stream, std::int64_t samples) {
  const std::int64_t stride = (samples / kMostSamplesWeighed) | 1;
  std::vector<float> values;
  std::vector<float> steps;
  std::int64_t skip = 0;
  stream([&](std::span<const float> piece) {
    for (; skip < std::ssize(piece); skip += stride) {
      if (!std::isfinite(piece[skip])) continue;
      values.push_back(piece[skip]);
      if (skip > 0 && std::isfinite(piece[skip - 1]))
        steps.push_back(std::abs(piece[skip] - piece[skip - 1]));
    }
    skip -= std::ssize(piece);
  });
  // Of the levels that last a good while, the input rests at the one nearest to 0.
  const double jitter = quantile_of(steps, 0.5);
  double rest = quantile_of(values, 0.5);
  for (const double share : {0.1, 0.9}) {
    const double level = quantile_of(values, share);
    const double noise = noise_about(level, values);
    if (std::abs(level) < std::abs(rest) - kNoisesToPulse * std::max(noise, jitter)) rest = level;
  }
  return {rest, noise_about(rest, values)};
}

class PulseFinder {
 public:
  PulseFinder(double rest, double least_height, double direction, std::int64_t bounce)
      : rest_(rest), least_(least_height), direction_(direction), bounce_(bounce) {}

  const std::vector<Plateau>& pulses() const { return pulses_; }

  void take(float sample) {
    const double height = std::isfinite(sample) ? sample - rest_ : 0;
    if (!heights_.empty()) {
      // It ends lower than it began, so that noise on a slow edge does not begin it again.
      if (height * sign_ > least_ / 2) last_high_ = at_;
      if (at_ - last_high_ > bounce_) finish();
    }
    if (heights_.empty() && std::abs(height) > least_ && height * direction_ >= 0) {
      first_ = last_high_ = at_;
      sign_ = std::copysign(1.0, height);
      heights_.push_back(static_cast<float>(height * sign_));
    } else if (!heights_.empty() && heights_.size() < kMostSamplesOfPulse) {
      heights_.push_back(static_cast<float>(height * sign_));
    }
    ++at_;
  }

  // A pulse's level is that of its top, and its onset is where it gets half way there.
  void finish() {
    if (heights_.empty()) return;
    std::vector<float> top = heights_;
    std::erase_if(top, [peak = std::ranges::max(top)](float height) { return height < peak / 2; });
    const double level = quantile_of(top, top.size() < 4 ? 1 : 0.6);
    const std::int64_t rise =
        std::ranges::find_if(heights_, [&](float height) { return height >= level / 2; }) -
        heights_.begin();
    pulses_.push_back({first_ + rise, last_high_ + 1 - first_ - rise, level * sign_});
    heights_.clear();
  }

 private:
  double rest_, least_, direction_;
  std::int64_t bounce_;
  std::int64_t at_ = 0, first_ = 0, last_high_ = 0;
  double sign_ = 1;
  std::vector<float> heights_;  // of the pulse in progress
  std::vector<Plateau> pulses_;
};

// Weighted by area, so that many small blips do not outvote the pulses.
Plateau usual_pulse(std::vector<Plateau> pulses) {
  const auto area = [](const Plateau& pulse) { return std::abs(pulse.value) * pulse.samples; };
  std::ranges::sort(pulses, {}, area);
  double left = 0;
  for (const Plateau& pulse : pulses) left += std::sqrt(area(pulse)) / 2;
  return *std::ranges::find_if(
      pulses, [&](const Plateau& pulse) { return (left -= std::sqrt(area(pulse))) <= 0; });
}

void drop_blips(std::vector<Plateau>& pulses, std::int64_t bounce) {
  const Plateau usual = usual_pulse(pulses);
  std::vector<Plateau> kept;
  for (const Plateau& pulse : pulses) {
    const bool small = std::abs(pulse.value) < kLeastShareOfPulse * std::abs(usual.value);
    const bool spike = pulse.samples <= 2 && usual.samples >= 8 * pulse.samples;
    // Behind a high-pass filter every pulse is followed by a swing the other way.
    const bool rebound = !kept.empty() && kept.back().value * pulse.value < 0 &&
                         pulse.first - kept.back().end() <= bounce + 1 &&
                         std::abs(pulse.value) < std::abs(kept.back().value);
    if (!small && !spike && !rebound) kept.push_back(pulse);
  }
  pulses = std::move(kept);
}

// Gives each pulse the median of those that are alike in height, and returns these levels.
std::vector<double> settle_levels(std::vector<Plateau>& pulses, double noise) {
  std::vector<double*> heights;
  heights.reserve(pulses.size());
  for (Plateau& pulse : pulses) heights.push_back(&pulse.value);
  std::ranges::sort(heights, {}, [](const double* height) { return *height; });
  std::vector<double> levels;
  for (auto first = heights.begin(); first != heights.end();) {
    auto end = std::adjacent_find(first, heights.end(), [&](const double* a, const double* b) {
      return *b - *a > std::max(4 * noise, 0.08 * std::abs(*b));
    });
    if (end != heights.end()) ++end;
    levels.push_back(*first[(end - first) / 2]);
    for (; first != end; ++first) **first = levels.back();
  }
  std::ranges::sort(levels, {}, [](double level) { return std::abs(level); });
  return levels;
}

}  // namespace

TriggerPulses find_trigger_pulses(const TriggerChannel& trigger, double rate_hz,
                                  std::int64_t most) {
  const std::optional<double>& threshold = trigger.threshold;
  Baseline baseline = measure_baseline(trigger.stream, trigger.samples);
  // A coarse converter shows no noise at most samples, and one step at the others.
  baseline.noise = std::max(baseline.noise, trigger.channel.resolution / 3);
  const double offset = threshold ? *threshold - baseline.rest : 0;
  const auto search = [&](double least_height) {
    PulseFinder finder(baseline.rest, least_height, offset, bounce_samples(rate_hz));
    trigger.stream([&](std::span<const float> piece) {
      if (std::ssize(finder.pulses()) > most) return;
      for (const float sample : piece) finder.take(sample);
    });
    finder.finish();
    return finder.pulses();
  };
  TriggerPulses found{search(threshold ? std::abs(offset) : kNoisesToPulse * baseline.noise)};
  if (found.pulses.empty()) return found;
  if (!threshold) {
    // On a quiet input a slow tail or a drift stays above the noise, and would join two pulses.
    const double least = kLeastShareOfPulse * std::abs(usual_pulse(found.pulses).value);
    if (least > kNoisesToPulse * baseline.noise) found.pulses = search(least);
    drop_blips(found.pulses, bounce_samples(rate_hz));
  }
  found.levels = settle_levels(found.pulses, baseline.noise);
  return found;
}

}  // namespace vigil
