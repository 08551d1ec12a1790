#include "host/recordings/formats/gaps.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace vigil {
namespace {

constexpr std::int64_t kMostStepsWeighed = 1 << 16;
// Among stamps that jitter, a smaller delay cannot be told from a busy computer.
constexpr double kLeastJitteredGapS = 0.015;
constexpr double kLeastJitteredGapSamples = 4;

double middle_of(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

double median_step(std::span<const double> stamps, std::int64_t lag) {
  std::vector<double> steps;
  const std::int64_t stride = (std::ssize(stamps) / kMostStepsWeighed) | 1;
  for (std::int64_t i = lag; i < std::ssize(stamps); i += stride)
    steps.push_back((stamps[i] - stamps[i - lag]) / lag);
  return middle_of(std::move(steps));
}

// The median step, unless the stamps come in bursts: then only a long run of steps shows it.
double first_period(std::span<const double> stamps, std::optional<double> nominal) {
  const double step = median_step(stamps, 1);
  double sum = 0;
  std::int64_t usual = 0;
  for (std::size_t i = 1; i < stamps.size(); ++i) {
    const double own = stamps[i] - stamps[i - 1];
    if (own < 0.49 * step || own > 1.51 * step) continue;
    sum += own;
    ++usual;
  }
  const double long_run =
      median_step(stamps, std::clamp<std::int64_t>(std::ssize(stamps) / 4, 1, 1024));
  const bool even = 5 * usual > 4 * std::ssize(stamps) && 2 * step > long_run;
  const double period = even ? sum / usual : long_run;
  return nominal && std::abs(period / *nominal - 1) < 0.15 ? *nominal : period;
}

class GapFinder {
 public:
  GapFinder(std::span<const double> stamps, double period, double second)
      : stamps_(stamps), period_(period) {
    std::int64_t early = 0;
    std::int64_t late = 0;
    std::int64_t repeated = 0;
    for (std::int64_t i = 1; i < std::ssize(stamps); ++i) {
      early += excess(i) < -0.5 ? 1 : 0;
      late += excess(i) > 0.5 ? 1 : 0;
      // Rounded stamps alternate between two steps.
      const auto repeats = [&](int lag) { return std::abs(excess(i) - excess(i - lag)) < 0.002; };
      repeated += i > 2 && (repeats(1) || repeats(2)) ? 1 : 0;
    }
    is_steady_ = 10 * early < late && 2 * repeated > std::ssize(stamps);
    window_ = std::max<std::int64_t>(32, 2 * std::ssize(stamps) / (std::ssize(stamps) - early));
    std::vector<double> wander;
    for (std::int64_t i = window_; i + window_ <= std::ssize(stamps); i += window_)
      wander.push_back(std::abs(least_delay(i, i + window_) - least_delay(i - window_, i)));
    least_jump_ = std::max(
        {kLeastJitteredGapSamples, 8 * middle_of(wander), kLeastJitteredGapS * second / period});
  }

  std::vector<Gap> find() const {
    std::vector<Gap> gaps;
    for (std::int64_t i = 1, since = 0; i < std::ssize(stamps_); ++i) {
      // Rounding alone can make a step half as long again.
      if (excess(i) < (is_steady_ ? 0.7 : least_jump_ / 2)) continue;
      double lost = excess(i);
      if (!is_steady_) {
        // A sender that stalled catches up over as many samples as it kept waiting.
        const auto waited = static_cast<std::int64_t>(std::min(lost, 1e5));
        lost = least_delay(i, i + window_ + waited) - least_delay(std::max(since, i - window_), i);
        if (lost < least_jump_) continue;
      }
      gaps.push_back({i, lost});
      since = i;
    }
    return gaps;
  }

 private:
  // All in samples.
  double excess(std::int64_t i) const { return (stamps_[i] - stamps_[i - 1]) / period_ - 1; }
  double least_delay(std::int64_t first, std::int64_t end) const {
    double least = INFINITY;
    for (std::int64_t i = first; i < std::min(end, std::ssize(stamps_)); ++i)
      least = std::min(least, (stamps_[i] - stamps_[0]) / period_ - i);
    return least;
  }

  std::span<const double> stamps_;
  double period_;
  bool is_steady_ = false;  // the steps are exact, and no stamp makes up for a late one
  std::int64_t window_ = 0;
  double least_jump_ = 0;
};

// Least squares, with one slope for all the stretches between gaps.
double fitted_period(std::span<const double> stamps, const std::vector<Gap>& gaps) {
  double products = 0;
  double squares = 0;
  for (std::size_t g = 0; g <= gaps.size(); ++g) {
    const std::int64_t first = g > 0 ? gaps[g - 1].before : 0;
    const std::int64_t end = g < gaps.size() ? gaps[g].before : std::ssize(stamps);
    for (std::int64_t i = first; i < end; ++i) {
      const double centred = i - (first + end - 1) / 2.0;
      products += centred * (stamps[i] - stamps[first]);
      squares += centred * centred;
    }
  }
  return squares > 0 ? products / squares : 0;
}

}  // namespace

StampedTiming find_gaps(std::span<const double> stamps, double second,
                        std::optional<double> nominal_period) {
  if (stamps.size() < 3) return {};
  StampedTiming timing{first_period(stamps, nominal_period)};
  for (int round = 0; round < 2 && std::isnormal(timing.period) && timing.period > 0; ++round) {
    timing.gaps = GapFinder(stamps, timing.period, second).find();
    timing.period = fitted_period(stamps, timing.gaps);
  }
  return std::isnormal(timing.period) && timing.period > 0 ? timing : StampedTiming();
}

bool is_counter(std::span<const double> values) {
  if (values.size() < 8) return false;
  const double step = median_step(values, 1);
  std::size_t regular = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] != std::floor(values[i])) return false;
    regular += values[i] - values[i - 1] == step ? 1 : 0;
  }
  return (step == 1 || step == 2) && 5 * regular >= 4 * values.size();
}

std::vector<Gap> counter_gaps(std::span<const double> counts, std::span<const Gap> timed) {
  const double step = median_step(counts, 1);
  const auto [low, high] = std::ranges::minmax(counts);
  const double cycle = (high - low) / step + 1;
  const bool wraps = !std::ranges::is_sorted(counts);
  std::map<std::int64_t, double> lost_by_time;
  for (const Gap& gap : timed) lost_by_time[gap.before] = gap.lost;
  std::vector<Gap> gaps;
  for (std::int64_t i = 1; i < std::ssize(counts); ++i) {
    double lost = (counts[i] - counts[i - 1]) / step - 1;
    if (lost < -1) lost += cycle;
    if (const auto found = lost_by_time.find(i); wraps && found != lost_by_time.end())
      lost += cycle * std::max(0.0, std::round((found->second - lost) / cycle));
    if (lost >= 1) gaps.push_back({i, lost});
  }
  return gaps;
}

}  // namespace vigil
