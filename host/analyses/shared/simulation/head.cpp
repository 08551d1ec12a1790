#include "host/analyses/shared/simulation/head.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/errors.h"
#include "host/recordings/channels/montage.h"
#include "host/recordings/channels/names.h"

namespace vigil {
namespace {

constexpr int kBackgroundSources = 24;

double bump(double time_s, double centre_s, double width_s) {
  return std::exp(-0.5 * std::pow((time_s - centre_s) / width_s, 2));
}

}  // namespace

SimulatedHead::SimulatedHead(const HeadRecipe& recipe, const Schedule& schedule)
    : recipe_(recipe),
      schedule_(schedule),
      samples_(static_cast<std::size_t>(schedule.duration_s) * recipe.rate_hz),
      anatomy_(recipe.seed, "anatomy"),
      random_(recipe.seed, "signal", recipe.run),
      drift_(recipe.seed, "block drift", recipe.run) {
  recording_.rate_hz = recipe.rate_hz;
  recording_.events = schedule.cues;
  recording_.segments = {{0, static_cast<std::int64_t>(samples_), 0}};
  for (const std::string& name : recipe.electrodes) {
    const auto position = standard_position(name);
    if (!position)
      throw InputError("--channels: '{}' is not in the 10-05 system. Use names such as C3.", name);
    recording_.channels.push_back({.name = electrode_name(name), .position = position});
    recording_.signals.emplace_back(samples_);
  }
}

std::vector<double> SimulatedHead::noise(const SpectrumShape& shape) {
  return shaped_noise(samples_, recipe_.rate_hz, shape, random_);
}

Position SimulatedHead::near(std::string_view electrode) {
  Position site = standard_position(electrode).value();
  for (double& coordinate : site) coordinate += anatomy_.uniform(-0.006, 0.006);
  return site;
}

void SimulatedHead::during(double onset_s, double length_s, std::vector<double>& course,
                           const std::function<void(double, double&)>& change) const {
  const auto end = std::min<std::size_t>((onset_s + length_s) * recipe_.rate_hz, samples_);
  for (std::size_t s = std::ceil(onset_s * recipe_.rate_hz); s < end; ++s)
    change(static_cast<double>(s) / recipe_.rate_hz - onset_s, course[s]);
}

void SimulatedHead::mix(std::span<const double> gains_uv, const std::vector<double>& course) {
  for (std::size_t c = 0; c < gains_uv.size(); ++c) {
    float* signal = recording_.signals[c].data();
    const double gain = gains_uv[c];
#pragma omp simd
    for (std::size_t s = 0; s < samples_; ++s) signal[s] += static_cast<float>(gain * course[s]);
  }
}

void SimulatedHead::mix(const ScalpSource& source, const std::vector<double>& course) {
  std::vector<double> gains_uv;
  for (const Channel& channel : recording_.channels) {
    const double distance = angle_between(source.site, *channel.position) / source.spread_rad;
    gains_uv.push_back(source.amplitude_uv * std::pow(1 + distance * distance, -1.5));
  }
  mix(gains_uv, course);
}

void SimulatedHead::mix_drifting(const ScalpSource& source, std::vector<double> course) {
  const std::vector<double>& starts_s = schedule_.block_starts_s;
  for (std::size_t block = 0; block < starts_s.size() && recipe_.block_drift > 0; ++block) {
    const double end_s = block + 1 < starts_s.size() ? starts_s[block + 1] : schedule_.duration_s;
    const double gain = std::exp(recipe_.block_drift * drift_.normal());
    during(starts_s[block], end_s - starts_s[block], course, [&](double, double& x) { x *= gain; });
  }
  mix(source, course);
}

Recording SimulatedHead::finish(const std::function<void(double)>& advance) {
  const double share = 1.0 / static_cast<double>(kBackgroundSources + recording_.signals.size());
  for (int i = 0; i < kBackgroundSources; ++i) {
    add_background_source();
    advance(share);
  }
  for (std::vector<float>& signal : recording_.signals) {
    add_electrode_noise(signal);
    advance(share);
  }
  add_evoked_responses();
  add_blinks();
  return std::move(recording_);
}

void SimulatedHead::add_background_source() {
  const double height = anatomy_.uniform(0, 1);
  const double azimuth = anatomy_.uniform(0, 2 * std::numbers::pi);
  const double radius = std::sqrt(1 - height * height);
  const Position site{radius * std::cos(azimuth), radius * std::sin(azimuth), height};
  const double spread_rad = anatomy_.uniform(0.4, 0.9);
  mix_drifting({site, spread_rad, anatomy_.uniform(6, 12)}, noise(pink_spectrum()));
}

// The electrode's own noise, and its slow drift.
void SimulatedHead::add_electrode_noise(std::vector<float>& signal) {
  const std::vector<double> hiss = noise([](double hz) { return 0.3 + 1 / std::sqrt(hz + 0.5); });
  const std::vector<double> drift = noise(rhythm_spectrum(0, 0.04));
  for (std::size_t s = 0; s < samples_; ++s)
    signal[s] += static_cast<float>(2.5 * hiss[s] + 20 * drift[s]);
}

// N1 and P2 at the vertex, alike for both classes.
void SimulatedHead::add_evoked_responses() {
  std::vector<double> course(samples_);
  for (const double sound_s : schedule_.sounds_s) {
    during(sound_s, 0.5, course, [](double time_s, double& x) {
      x += 0.8 * bump(time_s, 0.2, 0.04) - bump(time_s, 0.1, 0.02);
    });
  }
  mix({near("Cz"), 0.9, 5}, course);
}

void SimulatedHead::add_blinks() {
  if (recipe_.blinks_per_minute == 0) return;
  std::vector<double> course(samples_);
  const auto wait_s = [&] { return -std::log(random_.uniform()) * 60 / recipe_.blinks_per_minute; };
  double onset_s = wait_s();
  while (onset_s < schedule_.duration_s) {
    const double size = random_.uniform(0.7, 1.3);
    during(onset_s, 0.6, course,
           [&](double time_s, double& x) { x += size * bump(time_s, 0.3, 0.07); });
    onset_s += wait_s();
  }
  mix({{0, 1, 0}, 0.65, 250}, course);
}

}  // namespace vigil
