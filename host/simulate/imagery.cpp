#include "host/simulate/imagery.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/errors.h"
#include "host/io/montage.h"
#include "host/io/names.h"
#include "host/simulate/noise.h"

namespace vigil {
namespace {

constexpr int kBackgroundSources = 24;

// Something that reaches every electrode, more weakly with the angle between them.
struct Source {
  Position site;
  double spread_rad;
  double amplitude_uv;
};

double bump(double time_s, double centre_s, double width_s) {
  return std::exp(-0.5 * std::pow((time_s - centre_s) / width_s, 2));
}

double ramp(double x) { return 0.5 - 0.5 * std::cos(std::numbers::pi * std::clamp(x, 0.0, 1.0)); }

class ImagerySimulator {
 public:
  ImagerySimulator(const ImageryRecipe& recipe, const Schedule& schedule)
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
      if (!position) {
        throw InputError("--channels: '{}' is not in the 10-05 system. Use names such as C3.",
                         name);
      }
      recording_.channels.push_back({.name = electrode_name(name), .position = position});
      recording_.signals.emplace_back(samples_);
    }
  }

  Recording simulate(const std::function<void(double)>& advance) {
    const double share = 1.0 / static_cast<double>(kBackgroundSources + recording_.signals.size());
    add_rhythms();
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

 private:
  std::vector<double> noise(const SpectrumShape& shape) {
    return shaped_noise(samples_, recipe_.rate_hz, shape, random_);
  }

  // Up to a centimetre or so from an electrode: no two heads are alike.
  Position near(std::string_view electrode) {
    Position site = standard_position(electrode).value();
    for (double& coordinate : site) coordinate += anatomy_.uniform(-0.006, 0.006);
    return site;
  }

  // Calls change(seconds after the onset, sample) over a stretch of `course`.
  template <class Change>
  void during(double onset_s, double length_s, std::vector<double>& course, Change change) const {
    const auto end = std::min<std::size_t>((onset_s + length_s) * recipe_.rate_hz, samples_);
    for (std::size_t s = std::ceil(onset_s * recipe_.rate_hz); s < end; ++s) {
      change(static_cast<double>(s) / recipe_.rate_hz - onset_s, course[s]);
    }
  }

  void mix(const Source& source, const std::vector<double>& course) {
    for (std::size_t c = 0; c < recording_.channels.size(); ++c) {
      const double distance =
          angle_between(source.site, *recording_.channels[c].position) / source.spread_rad;
      const double gain = source.amplitude_uv * std::pow(1 + distance * distance, -1.5);
      std::vector<float>& signal = recording_.signals[c];
      for (std::size_t s = 0; s < samples_; ++s) signal[s] += static_cast<float>(gain * course[s]);
    }
  }

  void mix_drifting(const Source& source, std::vector<double> course) {
    const std::vector<double>& starts_s = schedule_.block_starts_s;
    for (std::size_t block = 0; block < starts_s.size(); ++block) {
      const double end_s = block + 1 < starts_s.size() ? starts_s[block + 1] : schedule_.duration_s;
      const double gain = std::exp(recipe_.block_drift * drift_.normal());
      during(starts_s[block], end_s - starts_s[block], course,
             [&](double, double& x) { x *= gain; });
    }
    mix(source, course);
  }

  // The fall begins 0.3 s after the cue, and the rhythm is back 0.8 s after the imagery ends.
  std::vector<double> desynchronised(std::vector<double> rhythm, const std::string& label) const {
    for (const Event& cue : schedule_.cues) {
      if (cue.label != label) continue;
      during(cue.onset_s, kImageryS + 1, rhythm, [&](double time_s, double& x) {
        const double depth = ramp((time_s - 0.3) / 0.5) - ramp((time_s - kImageryS) / 0.8);
        x *= std::sqrt(1 - recipe_.erd * depth);
      });
    }
    return rhythm;
  }

  void add_rhythms() {
    const double mu_hz = anatomy_.uniform(9.5, 11);
    for (int arm = 0; arm < 2; ++arm) {
      const Position cortex = near(arm == 0 ? "C4" : "C3");
      const std::string& label = schedule_.classes[arm];
      mix_drifting({cortex, 0.45, 9}, desynchronised(noise(rhythm_spectrum(mu_hz, 1.2)), label));
      mix_drifting({cortex, 0.4, 4.5}, desynchronised(noise(rhythm_spectrum(2 * mu_hz, 3)), label));
    }
    for (const char* electrode : {"O1", "O2"}) {
      mix_drifting({near(electrode), 0.7, 8}, noise(rhythm_spectrum(mu_hz - 0.5, 0.8)));
    }
  }

  void add_background_source() {
    const double height = anatomy_.uniform(0, 1);
    const double azimuth = anatomy_.uniform(0, 2 * std::numbers::pi);
    const double radius = std::sqrt(1 - height * height);
    const Position site{radius * std::cos(azimuth), radius * std::sin(azimuth), height};
    const double spread_rad = anatomy_.uniform(0.4, 0.9);
    mix_drifting({site, spread_rad, anatomy_.uniform(6, 12)}, noise(pink_spectrum()));
  }

  // The electrode's own noise, and its slow drift.
  void add_electrode_noise(std::vector<float>& signal) {
    const std::vector<double> hiss = noise([](double hz) { return 0.3 + 1 / std::sqrt(hz + 0.5); });
    const std::vector<double> drift = noise(rhythm_spectrum(0, 0.04));
    for (std::size_t s = 0; s < samples_; ++s) {
      signal[s] += static_cast<float>(2.5 * hiss[s] + 20 * drift[s]);
    }
  }

  // N1 and P2 at the vertex, alike for both classes.
  void add_evoked_responses() {
    std::vector<double> course(samples_);
    for (const double sound_s : schedule_.sounds_s) {
      during(sound_s, 0.5, course, [](double time_s, double& x) {
        x += 0.8 * bump(time_s, 0.2, 0.04) - bump(time_s, 0.1, 0.02);
      });
    }
    mix({near("Cz"), 0.9, 5}, course);
  }

  void add_blinks() {
    if (recipe_.blinks_per_minute == 0) return;
    std::vector<double> course(samples_);
    const auto wait_s = [&] {
      return -std::log(random_.uniform()) * 60 / recipe_.blinks_per_minute;
    };
    double onset_s = wait_s();
    while (onset_s < schedule_.duration_s) {
      const double size = random_.uniform(0.7, 1.3);
      during(onset_s, 0.6, course,
             [&](double time_s, double& x) { x += size * bump(time_s, 0.3, 0.07); });
      onset_s += wait_s();
    }
    mix({{0, 1, 0}, 0.65, 250}, course);
  }

  const ImageryRecipe& recipe_;
  const Schedule& schedule_;
  const std::size_t samples_;
  RandomStream anatomy_;
  RandomStream random_;
  RandomStream drift_;
  Recording recording_;
};

}  // namespace

Recording simulate_imagery(const ImageryRecipe& recipe, const Schedule& schedule,
                           const std::function<void(double)>& advance) {
  return ImagerySimulator(recipe, schedule).simulate(advance);
}

}  // namespace vigil
