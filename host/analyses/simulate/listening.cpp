#include "host/analyses/simulate/listening.h"

#include <cmath>
#include <numbers>

#include "host/recordings/channels/montage.h"

namespace vigil {
namespace {

constexpr double kStateAmplitudeUv = 45;

// A state's field grows along its axis: fronto-central, front to back, and the two diagonals.
constexpr std::array<Position, 4> kStateAxes{
    {{0, 0.3, 1.6}, {0, 1, -0.1}, {0.8, 0.55, 0}, {-0.8, 0.55, 0}}};

// One state at a time carries a rhythm near 10 Hz, for some 90 ms.
void add_brain_states(double awareness, SimulatedHead& head) {
  const std::vector<double> rhythm = head.noise(rhythm_spectrum(10, 2));
  std::vector<std::vector<double>> courses(kStateAxes.size(), std::vector<double>(head.samples()));
  RandomStream& random = head.chance();
  for (std::size_t first = 0; first < head.samples();) {
    const std::size_t state = (random.uniform() < 0.3 + 0.4 * awareness ? 0 : 2) + random.below(2);
    const auto end = std::min<std::size_t>(
        first + std::lround(random.uniform(0.05, 0.13) * head.rate_hz()), head.samples());
    for (; first < end; ++first) courses[state][first] = rhythm[first];
  }
  for (std::size_t state = 0; state < courses.size(); ++state) {
    Position axis = kStateAxes.at(state);
    for (double& coordinate : axis) coordinate += head.anatomy().uniform(-0.08, 0.08);
    std::vector<double> gains_uv;
    for (const Channel& channel : head.channels()) {
      gains_uv.push_back(kStateAmplitudeUv * std::hypot(axis[0], axis[1], axis[2]) *
                         std::cos(angle_between(axis, *channel.position)));
    }
    head.mix(gains_uv, courses[state]);
  }
}

}  // namespace

void add_listening(const Schedule& schedule, const std::string& paradigm, double tracking_uv,
                   double awareness, SimulatedHead& head) {
  add_brain_states(awareness, head);
  const int levels = paradigm == "sentence" ? 3 : (paradigm == "phrase" ? 2 : 1);
  std::vector<double> course(head.samples());
  for (int level = 0; level < levels; ++level) {
    const double rate_hz = 4 >> level;
    const double phase = head.anatomy().uniform(0, 2 * std::numbers::pi);
    for (const Event& cue : schedule.cues) {
      head.during(cue.onset_s, cue.duration_s, course, [&](double time_s, double& x) {
        x += (level == 0 ? 1 : awareness) *
             std::sin(2 * std::numbers::pi * rate_hz * time_s + phase);
      });
    }
  }
  head.mix({head.near("FCz"), 1.2, tracking_uv}, course);
}

}  // namespace vigil
