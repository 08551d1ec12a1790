#include "host/trials/cleaning/blinks.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/trials/cleaning/filters.h"
#include "host/trials/cleaning/ica.h"
#include "host/trials/cleaning/spatial.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

constexpr int kMostComponents = 32;
constexpr std::int64_t kMostFitSamples = 20000;
constexpr double kLeastBlinkCorrelation = 0.6;
constexpr double kLeastBlinkKurtosis = 5;
constexpr double kLeastFrontal = 0.7;  // of a unit vector, along the axis through the nose

// The EOG channels, and the three good electrodes farthest forward, if they are frontal.
std::vector<int> default_witnesses(const Recording& recording, const Scalp& scalp) {
  std::vector<int> found = good_eeg_channels(recording.channels, true);
  std::erase_if(found, [&](int c) { return scalp.direction(c)[1] < kLeastFrontal; });
  std::ranges::stable_sort(found, std::greater(), [&](int c) { return scalp.direction(c)[1]; });
  found.resize(std::min<std::size_t>(found.size(), 3));
  for (int c = 0; c < std::ssize(recording.channels); ++c) {
    if (recording.channels[c].type == ChannelType::kEog && !recording.channels[c].bad)
      found.push_back(c);
  }
  return found;
}

// Evenly spaced samples, from 1 to 40 Hz, at times when none of the first `needed` is missing.
std::vector<std::vector<float>> samples_for_fit(const Recording& recording,
                                                const std::vector<int>& channels,
                                                std::size_t needed, const Heartbeat& heartbeat) {
  std::vector<std::int64_t> times;
  for (std::int64_t t = 0; t < recording.samples();
       t += 1 + recording.samples() / kMostFitSamples) {
    const auto missing = [&](int c) { return std::isnan(recording.signals[c][t]); };
    if (std::none_of(channels.begin(), channels.begin() + needed, missing)) times.push_back(t);
  }
  const auto filter = RecordingFilter::band_pass(1, 40, recording.rate_hz, Phase::kZero);
  std::vector<std::vector<float>> samples(channels.size());
  parallel_for(channels.size(), [&](std::size_t i) {
    heartbeat();
    std::vector<float> signal = recording.signals[channels[i]];
    filter.apply(signal, recording.segments);
    for (const std::int64_t t : times) samples[i].push_back(std::isnan(signal[t]) ? 0 : signal[t]);
  });
  return samples;
}

// With the witness that the course, of mean 0 and variance 1, is most like.
double best_correlation(const std::vector<double>& course,
                        std::span<const std::vector<float>> witnesses) {
  const auto count = static_cast<double>(course.size());
  double best = 0;
  for (const std::vector<float>& witness : witnesses) {
    const double mean = std::accumulate(witness.begin(), witness.end(), 0.0) / count;
    const double variance =
        std::inner_product(witness.begin(), witness.end(), witness.begin(), 0.0) / count -
        mean * mean;
    const double covariance =
        std::inner_product(course.begin(), course.end(), witness.begin(), 0.0) / count;
    if (variance > 0) best = std::max(best, std::abs(covariance) / std::sqrt(variance));
  }
  return best;
}

// A blink's pattern is strongest at the front of the head, where positions tell.
bool is_peaked_and_frontal(const IndependentComponent& component, const std::vector<int>& channels,
                           const Recording& recording, const Scalp& scalp) {
  double kurtosis = 0;
  for (const double value : component.course)
    kurtosis += value * value * value * value / component.course.size();
  const auto peak =
      std::ranges::max_element(component.pattern, {}, [](double share) { return std::abs(share); });
  const int strongest = channels[peak - component.pattern.begin()];
  return kurtosis > kLeastBlinkKurtosis &&
         (!recording.channels[strongest].position || scalp.direction(strongest)[1] > 0.4);
}

}  // namespace

std::string remove_blinks(Recording& recording, std::vector<int> witnesses,
                          const Heartbeat& heartbeat) {
  const Scalp scalp(recording.channels);
  if (witnesses.empty()) witnesses = default_witnesses(recording, scalp);
  if (witnesses.empty()) {
    throw InputError(
        "{}: has no EOG channel and no good electrode on the forehead to tell blinks by. Give "
        "--blink-channels.",
        recording.name);
  }
  const std::vector<int> channels = good_eeg_channels(recording.channels);
  std::vector<int> all = channels;
  append(all, witnesses);
  std::vector<std::vector<float>> samples =
      samples_for_fit(recording, all, channels.size(), heartbeat);
  const std::vector<std::vector<float>> seen(samples.begin() + std::ssize(channels), samples.end());
  samples.resize(channels.size());
  if (channels.size() < 4 || recording.samples() < 10 * recording.rate_hz || seen[0].size() < 500) {
    throw InputError(
        "{}: ICA needs 4 good EEG channels and 10 s of signal. Leave out --remove-blinks.",
        recording.name);
  }
  // A rule of thumb asks for some multiple of components squared in samples.
  const int most = std::min(kMostComponents, static_cast<int>(std::sqrt(seen[0].size() / 10.0)));
  const std::vector<IndependentComponent> components = fast_ica(samples, most, heartbeat);
  std::vector<std::string> removed;
  for (const IndependentComponent& component : components) {
    const double correlation = best_correlation(component.course, seen);
    if (correlation < kLeastBlinkCorrelation ||
        !is_peaked_and_frontal(component, channels, recording, scalp))
      continue;
    // Each filter is blind to the others' patterns, so components can be taken out in turn.
    const std::vector<float> blink = mixed_signal(recording, {channels, component.filter});
    parallel_for(channels.size(), [&](std::size_t i) {
      std::vector<float>& signal = recording.signals[channels[i]];
      for (std::size_t t = 0; t < signal.size(); ++t)
        signal[t] -= static_cast<float>(component.pattern[i] * blink[t]);
    });
    removed.push_back(fmt::format("r = {:.2f}", correlation));
  }
  std::vector<std::string> names;
  std::ranges::transform(witnesses, std::back_inserter(names),
                         [&](int c) { return recording.channels[c].name; });
  if (removed.empty()) {
    return fmt::format(
        "{}: none of {} independent components (FastICA) was a blink, judged by {}; nothing was "
        "removed.",
        recording.name, components.size(), join(names));
  }
  return fmt::format(
      "{}: removed {} of {} independent components (FastICA) as blinks, judged by {} ({}).",
      recording.name, removed.size(), components.size(), join(names), join(removed));
}

}  // namespace vigil
