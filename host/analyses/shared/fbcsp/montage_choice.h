// The channel sets that a decoding job sweeps.
#pragma once

#include <string>
#include <vector>

#include "host/core/plan.h"
#include "host/trials/channel_sets.h"

namespace vigil {

namespace v1 {
class DecodeSpec;
}

inline constexpr int kMaxChannelSets = 16;

struct MontageChoice {
  std::vector<ChannelNames> sets;
  std::vector<std::string> warnings;

  // Each channel of any set, once.
  ChannelNames all() const;
};

// The spec's own sets, or the defaults, or what comes nearest to them in these recordings.
MontageChoice choose_montage(const v1::DecodeSpec& spec, const Context& context);

}  // namespace vigil
