// What a crossval spec comes to once its preset is applied.
#pragma once

#include <string>
#include <vector>

#include "vigil/v1/crossval.pb.h"

namespace vigil {

// A column of the participant-by-method table, but for its scheme.
struct Method {
  std::string features;
  std::string electrodes;  // "motor", "all", "chosen" or "default"
  bool pre_cue = false;    // Cruse's control, which is no cell of the table
  bool one_scale = false;  // Henriques's: one mean and deviation for all features
};

struct CrossvalSettings {
  v1::CrossvalSpec spec;
  v1::Reading reading;  // with the preset's cleaning wherever the user chose none
  std::vector<Method> methods;
  std::vector<int> schemes;
};

// The spec's defaults must be filled in. Throws InputError.
CrossvalSettings resolve_settings(const v1::CrossvalSpec& spec);

}  // namespace vigil
