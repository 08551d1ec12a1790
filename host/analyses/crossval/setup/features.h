// The Fourier, autoregressive and Morlet features of Henriques et al. (2016).
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/analyses/crossval/setup/settings.h"
#include "host/core/plan.h"
#include "host/core/trials.h"

namespace vigil {

struct Features {
  std::vector<float> values;  // [trial][channel][component][window]
  int trials = 0;
  int channels = 0;
  int windows = 1;
  bool scaled = false;  // or else each feature is z-scored on each training set
};

// The bands, or the lags.
std::vector<std::string> components_of(const std::string& features);

// The centre of a window, in seconds after the cue.
double window_centre_s(int window);

// Features of each channel.
std::size_t features_per_channel(const Method& method);

// The epochs are those of epochs.h.
Features extract_features(const Trials& trials, std::span<const int> channels, const Method& method,
                          const Context& context);

}  // namespace vigil
