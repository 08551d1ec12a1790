// The frequency bands of du Bois et al. (2026).
#pragma once

#include <array>
#include <string_view>

namespace vigil {

struct Band {
  std::string_view name;
  double low_hz;
  double high_hz;
};

inline constexpr std::array<Band, 6> kBands{{{"delta", 0.5, 4},
                                             {"theta", 4, 8},
                                             {"mu", 8, 12},
                                             {"low_beta", 12, 18},
                                             {"high_beta", 18, 28},
                                             {"low_gamma", 28, 40}}};

// Band set s is the four adjacent bands from kBands[s] on.
inline constexpr int kBandsInSet = 4;
inline constexpr int kBandSets = kBands.size() - kBandsInSet + 1;

}  // namespace vigil
