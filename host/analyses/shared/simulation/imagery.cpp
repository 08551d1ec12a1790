#include "host/analyses/shared/simulation/imagery.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace vigil {
namespace {

double ramp(double x) { return 0.5 - 0.5 * std::cos(std::numbers::pi * std::clamp(x, 0.0, 1.0)); }

// The fall begins 0.3 s after the cue, and the rhythm is back 0.8 s after the imagery ends.
std::vector<double> desynchronised(std::vector<double> rhythm, const Schedule& schedule, int arm,
                                   double erd, const SimulatedHead& head) {
  for (const Event& cue : schedule.cues) {
    if (cue.label != (schedule.classes[0] == kCommandClass ? kCommandClass : schedule.classes[arm]))
      continue;
    head.during(cue.onset_s, kImageryS + 1, rhythm, [&](double time_s, double& x) {
      const double depth = ramp((time_s - 0.3) / 0.5) - ramp((time_s - kImageryS) / 0.8);
      x *= std::sqrt(1 - erd * depth);
    });
  }
  return rhythm;
}

}  // namespace

void add_imagery(const Schedule& schedule, double erd, SimulatedHead& head) {
  const double mu_hz = head.anatomy().uniform(9.5, 11);
  for (int arm = 0; arm < 2; ++arm) {
    const Position cortex = head.near(arm == 0 ? "C4" : "C3");
    head.mix_drifting({cortex, 0.45, 9}, desynchronised(head.noise(rhythm_spectrum(mu_hz, 1.2)),
                                                        schedule, arm, erd, head));
    head.mix_drifting({cortex, 0.4, 4.5}, desynchronised(head.noise(rhythm_spectrum(2 * mu_hz, 3)),
                                                         schedule, arm, erd, head));
  }
  for (const char* electrode : {"O1", "O2"}) {
    head.mix_drifting({head.near(electrode), 0.7, 8},
                      head.noise(rhythm_spectrum(mu_hz - 0.5, 0.8)));
  }
}

}  // namespace vigil
