#include "host/analyses/assess/findings.h"

namespace vigil::direct {

std::vector<int> Findings::class_trials() const {
  std::vector<int> counts(2);
  for (const Contrast& contrast : layout.contrasts) {
    for (const Item& item : contrast.items) {
      const Run& run = person.runs[contrast.runs[item.run]];
      for (const int stretch : item.stretches) ++counts[run.stretches[stretch].label];
    }
  }
  return counts;
}

int Findings::trials() const {
  const std::vector<int> counts = class_trials();
  return person.intervals.rest ? counts[0] : counts[0] + counts[1];
}

}  // namespace vigil::direct
