// What else could make two classes differ. A control can only take evidence away, so it may use the
// labels.
#pragma once

#include <limits>
#include <string>
#include <vector>

#include "host/analyses/shared/direct_test/tester.h"

namespace vigil::direct {

enum class Artefact { kElectrodes, kEyes, kMuscle, kCue, kBefore };
enum class Outcome { kPassed, kFailed, kNotChecked, kNotNeeded };

const char* name_of(Artefact artefact);
const char* name_of(Outcome outcome);

struct Control {
  Artefact artefact;
  Outcome outcome = Outcome::kNotChecked;
  std::string detail;
  double p_artefact = std::numeric_limits<double>::quiet_NaN();
  double p_after = std::numeric_limits<double>::quiet_NaN();
};

// What the test found before any control.
struct Effect {
  double score;
  double p;
};

// Each control takes its artefact's share out of what the earlier ones have left, and the test is
// run again, so that two artefacts cannot cover for each other. If p is above alpha there is no
// effect to explain, and the artefacts are only measured.
std::vector<Control> run_controls(const Source& source, std::vector<FeatureSet> rhythms,
                                  const Hands& hands, const Tester& tester, const Effect& effect,
                                  const Project& project);

}  // namespace vigil::direct
