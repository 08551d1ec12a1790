// A simulated head, whose electrodes add up sources and noise.
#pragma once

#include <functional>
#include <span>

#include "host/analyses/shared/simulation/schedule.h"
#include "host/core/random.h"
#include "host/core/recording.h"
#include "host/numerics/signal/noise.h"

namespace vigil {

struct HeadRecipe {
  std::vector<std::string> electrodes;  // of the 10-05 system
  int rate_hz = 250;
  double blinks_per_minute = 0;
  double block_drift = 0;  // standard deviation of each source's log amplitude between blocks
  std::uint64_t seed = 0;  // runs with one seed share the participant's sources
  int run = 0;
};

// Something that reaches every electrode, more weakly with the angle between them.
struct ScalpSource {
  Position site;
  double spread_rad;
  double amplitude_uv;
};

class SimulatedHead {
 public:
  // Throws InputError for an electrode with no position.
  SimulatedHead(const HeadRecipe& recipe, const Schedule& schedule);

  std::size_t samples() const { return samples_; }
  int rate_hz() const { return recipe_.rate_hz; }
  const std::vector<Channel>& channels() const { return recording_.channels; }

  // The same draws in every run of a participant, and draws of this run alone.
  RandomStream& anatomy() { return anatomy_; }
  RandomStream& chance() { return random_; }

  std::vector<double> noise(const SpectrumShape& shape);
  // Up to a centimetre or so from an electrode: no two heads are alike.
  Position near(std::string_view electrode);

  // Calls change(seconds after the onset, sample) over a stretch of `course`.
  void during(double onset_s, double length_s, std::vector<double>& course,
              const std::function<void(double, double&)>& change) const;

  void mix(std::span<const double> gains_uv, const std::vector<double>& course);
  void mix(const ScalpSource& source, const std::vector<double>& course);
  void mix_drifting(const ScalpSource& source, std::vector<double> course);

  // Adds the background, the electrodes' noise, the responses to sounds and the blinks. It calls
  // `advance` with each finished share.
  Recording finish(const std::function<void(double)>& advance);

 private:
  void add_background_source();
  void add_electrode_noise(std::vector<float>& signal);
  void add_evoked_responses();
  void add_blinks();

  const HeadRecipe& recipe_;
  const Schedule& schedule_;
  const std::size_t samples_;
  RandomStream anatomy_;
  RandomStream random_;
  RandomStream drift_;
  Recording recording_;
};

}  // namespace vigil
