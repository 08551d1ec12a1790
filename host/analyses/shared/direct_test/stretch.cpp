#include "host/analyses/shared/direct_test/stretch.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/fft.h"
#include "kernels/parallel.h"

namespace vigil::direct {
namespace {

constexpr double kEarlyShare = 0.4;
constexpr double kShortestSplitS = 2;
constexpr double kShortestWindowS = 0.4;
constexpr double kTaperedShare = 0.25;
constexpr double kWaveformStepS = 0.25;
// Anti-alias filters begin to bite above this share of the sampling rate.
constexpr double kHighestShareOfRate = 0.45;
constexpr double kNarrowestFastBandHz = 5;

struct BandLimits {
  const char* name;
  double low_hz;
  double high_hz;
};

constexpr std::array<BandLimits, kMeasuredBands + 1> kBands{{{"0.5-4 Hz", 0.5, 4},
                                                             {"8-13 Hz", 8, 13},
                                                             {"13-20 Hz", 13, 20},
                                                             {"20-30 Hz", 20, 30},
                                                             {"35-47 Hz", 35, 47},
                                                             {"53-95 Hz", 53, 95},
                                                             {"8-30 Hz", 8, 30}}};

std::vector<int> bins_of(Band band, int samples, double rate_hz) {
  const BandLimits& limits = kBands.at(static_cast<int>(band));
  const bool fast = band == Band::kFast || band == Band::kFaster;
  const double high_hz = std::min(limits.high_hz, (fast ? kHighestShareOfRate : 0.5) * rate_hz);
  std::vector<int> bins;
  if (fast && high_hz - limits.low_hz < kNarrowestFastBandHz) return bins;
  for (int bin = 1; bin <= samples / 2; ++bin) {
    const double hz = bin * rate_hz / samples + 1e-9;
    const bool near_mains = std::abs(hz - 60) < 3;  // 50 Hz lies between the bands
    if (hz >= limits.low_hz && hz < high_hz && !near_mains) bins.push_back(bin);
  }
  return bins;
}

// Periodic, and scaled so that a squared Fourier coefficient is a one-sided density.
std::vector<double> tukey_taper(int samples, double rate_hz) {
  std::vector<double> taper(samples);
  for (int s = 0; s < samples; ++s) {
    const double edge = std::min(s, samples - s) / (kTaperedShare / 2 * samples);
    taper[s] = 0.5 - 0.5 * std::cos(std::numbers::pi * std::min(edge, 1.0));
  }
  scale(taper, std::sqrt(2 / (rate_hz * dot(taper, taper))));
  return taper;
}

void detrend_and_taper(std::span<const double> signal, std::span<const double> taper,
                       std::span<double> out) {
  const int count = static_cast<int>(signal.size());
  const double middle = (count - 1) / 2.0;
  double sum = 0;
  double moment = 0;
  for (int s = 0; s < count; ++s) {
    sum += signal[s];
    moment += (s - middle) * signal[s];
  }
  const double mean = sum / count;
  const double slope = 12 * moment / (count * (1.0 * count * count - 1));
  for (int s = 0; s < count; ++s) out[s] = (signal[s] - mean - slope * (s - middle)) * taper[s];
}

std::vector<float> packed_products(const DenseMatrix& coefficients) {
  std::vector<float> packed;
  const double per_bin = 2.0 / coefficients.columns();
  packed.reserve(coefficients.rows() * (coefficients.rows() + 1) / 2);
  for (int i = 0; i < coefficients.rows(); ++i) {
    for (int j = 0; j <= i; ++j)
      packed.push_back(static_cast<float>(per_bin * dot(coefficients.row(i), coefficients.row(j))));
  }
  return packed;
}

// Measures one window of every stretch of a file.
class WindowMeter {
 public:
  WindowMeter(const CutFile& file, Window window, double length_s)
      : file_(file),
        window_(window),
        samples_(static_cast<int>(std::floor(length_s * file.rate_hz + 1e-6))),
        taper_(tukey_taper(samples_, file.rate_hz)),
        fft_(samples_) {
    for (int band = 0; band < kMeasuredBands; ++band) {
      bins_.push_back(bins_of(static_cast<Band>(band), samples_, file.rate_hz));
      coefficients_.emplace_back(file.row_of.size(), 2 * bins_.back().size());
    }
  }

  void measure(double start_s, Stretch& stretch) {
    const auto wanted = static_cast<int>(file_.cue_sample + std::lround(start_s * file_.rate_hz));
    const int first = std::clamp(wanted, 0, file_.trials.samples - samples_);
    if (is_held(stretch.cue, first)) return;
    for (int c = 0; c < stretch.channels; ++c) {
      if (file_.row_of[c] < 0) continue;
      const auto signal =
          file_.trials.signal(stretch.cue, file_.row_of[c]).subspan(first, samples_);
      transform(signal, c);
      if (window_ != Window::kWhole) continue;
      add_spectrum(std::span(stretch.spectrum).subspan(c * kSpectrumHz, kSpectrumHz));
      add_waveform(signal, stretch.waveform.row(c));
    }
    for (int band = 0; band < kMeasuredBands; ++band) {
      if (bins_[band].empty()) continue;
      stretch.packed.at(static_cast<int>(window_)).at(band) = packed_products(coefficients_[band]);
    }
  }

 private:
  // Where the unbroken signal does not reach, an epoch holds its last value.
  bool is_held(int trial, int first) const {
    constexpr int kTellingSamples = 8;
    if (window_ != Window::kCue && window_ != Window::kBefore) return false;
    for (std::size_t row = 0; row < file_.trials.channels.size(); ++row) {
      const auto start = file_.trials.signal(trial, row).subspan(first, kTellingSamples);
      if (std::ranges::count(start, start[0]) < kTellingSamples) return false;
    }
    return true;
  }

  void transform(std::span<const double> signal, int channel) {
    detrend_and_taper(signal, taper_, fft_.signal());
    fft_.forward();
    const auto spectrum = fft_.spectrum();
    for (int band = 0; band < kMeasuredBands; ++band) {
      double* out = coefficients_[band].row(channel).data();
      for (const int bin : bins_[band]) {
        *out++ = spectrum[bin].real();
        *out++ = spectrum[bin].imag();
      }
    }
  }

  void add_spectrum(std::span<float> by_hz) {
    const auto spectrum = fft_.spectrum();
    const double bins_per_hz = samples_ / file_.rate_hz;
    for (int hz = 1; hz < kSpectrumHz && hz + 1 < file_.rate_hz / 2; ++hz) {
      const auto first = std::lround((hz - 0.5) * bins_per_hz + 0.499);
      const auto end = std::max(first + 1, std::lround((hz + 0.5) * bins_per_hz + 0.499));
      double sum = 0;
      for (auto bin = first; bin < end; ++bin) sum += std::norm(spectrum[bin]);
      by_hz[hz] = static_cast<float>(sum / static_cast<double>(end - first));
    }
  }

  static void add_waveform(std::span<const double> signal, std::span<double> steps) {
    double mean = 0;
    for (std::size_t step = 0; step < steps.size(); ++step) {
      const std::size_t first = step * signal.size() / steps.size();
      const std::size_t end = (step + 1) * signal.size() / steps.size();
      for (std::size_t s = first; s < end; ++s) steps[step] += signal[s];
      steps[step] /= static_cast<double>(end - first);
      mean += steps[step] / static_cast<double>(steps.size());
    }
    for (double& step : steps) step -= mean;
  }

  const CutFile& file_;
  const Window window_;
  const int samples_;
  const std::vector<double> taper_;
  RealFft fft_;
  std::vector<std::vector<int>> bins_;     // [band]
  std::vector<DenseMatrix> coefficients_;  // [band], of [channel][real and imaginary parts]
};

std::vector<Stretch> blank_stretches(const CutFile& file, const Intervals& intervals) {
  const int channels = static_cast<int>(file.row_of.size());
  const auto steps = static_cast<int>(
      std::clamp(std::lround(intervals.task.length_s() / kWaveformStepS), 2L, 16L));
  std::vector<Stretch> stretches;
  for (int index = 0; index < std::ssize(file.trials.trials); ++index) {
    const Trial& trial = file.trials.trials[index];
    const auto add = [&](std::uint8_t label, double start_s) {
      stretches.push_back({.cue = index,
                           .label = label,
                           .time_s = trial.cue.onset_s + start_s,
                           .block = trial.cue.block,
                           .channels = channels,
                           .waveform = DenseMatrix(channels, steps),
                           .spectrum = std::vector<float>(channels * kSpectrumHz)});
    };
    add(intervals.rest ? 0 : trial.label, intervals.task.start_s);
    if (intervals.rest) add(1, intervals.rest->start_s);
  }
  std::ranges::stable_sort(stretches, {}, &Stretch::time_s);
  return stretches;
}

}  // namespace

std::vector<Window> tested_windows(const Intervals& intervals) {
  if (intervals.task.length_s() < kShortestSplitS - 1e-6) return {Window::kWhole};
  return {Window::kEarly, Window::kLate, Window::kWhole};
}

Interval interval_of(Window window, const Intervals& intervals) {
  const Interval& task = intervals.task;
  const double split_s = task.start_s + kEarlyShare * task.length_s();
  const std::array all{Interval{task.start_s, split_s}, Interval{split_s, task.end_s}, task,
                       intervals.cue, intervals.before};
  return all.at(static_cast<int>(window));
}

const char* name_of(Band band) { return kBands.at(static_cast<int>(band)).name; }

DenseMatrix Stretch::covariance(Window window, Band band) const {
  const auto& bands = packed.at(static_cast<int>(window));
  const bool joined = band == Band::kRhythms;
  const int first = static_cast<int>(joined ? Band::kMu : band);
  const int last = static_cast<int>(joined ? Band::kHighBeta : band);
  DenseMatrix full(channels, channels);
  for (int b = first; b <= last; ++b) {
    if (bands.at(b).empty()) return {};
    const auto width_hz = [](const BandLimits& limits) { return limits.high_hz - limits.low_hz; };
    const double weight = joined ? width_hz(kBands.at(b)) / width_hz(kBands.back()) : 1;
    const float* entry = bands.at(b).data();
    for (int i = 0; i < channels; ++i) {
      for (int j = 0; j <= i; ++j) full(j, i) = full(i, j) += weight * *entry++;
    }
  }
  return full;
}

std::vector<Stretch> measure_stretches(const CutFile& file, const Intervals& intervals,
                                       const Context& context) {
  std::vector<Stretch> stretches = blank_stretches(file, intervals);
  std::vector<Window> windows = tested_windows(intervals);
  windows.push_back(Window::kCue);
  if (!intervals.rest) windows.push_back(Window::kBefore);
  parallel_for(windows.size(), [&](std::size_t w) {
    const Interval interval = interval_of(windows[w], intervals);
    if (interval.length_s() < kShortestWindowS) return;
    // A quiet interval has no cue, so its own start stands in for the cue's window.
    const double into_rest_s = std::max(interval.start_s - intervals.task.start_s, 0.0);
    WindowMeter meter(file, windows[w], interval.length_s());
    for (Stretch& stretch : stretches) {
      context.check_cancelled();
      const bool quiet = intervals.rest && stretch.label == 1;
      const double quiet_s = quiet ? intervals.rest->start_s : 0;
      meter.measure(
          !quiet ? interval.start_s : quiet_s + (windows[w] == Window::kCue ? 0 : into_rest_s),
          stretch);
    }
  });
  return stretches;
}

}  // namespace vigil::direct
