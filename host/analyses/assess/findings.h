// All that assess has found out about one person, before it is put into words.
#pragma once

#include <limits>

#include "host/analyses/shared/controls/controls.h"

namespace vigil::direct {

struct Findings {
  const Person& person;
  const Layout& layout;
  Hands hands;
  double alpha = 0;
  Tally tally;
  double p_floor = 1;
  std::vector<Control> controls;
  double detectable_change = std::numeric_limits<double>::quiet_NaN();
  // Whether the drop was planted at a hand area, and not at an arbitrary channel.
  bool planted_at_hands = false;

  // The cues in the test, by the class of their event.
  std::vector<int> class_trials() const;
  int trials() const;
};

}  // namespace vigil::direct
