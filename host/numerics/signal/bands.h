// The frequency bands of du Bois et al. (2026), and those of nested FBCSP.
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

// Dayan et al. (2019) have nine bands, and do not give their edges in the text.
inline constexpr std::array<Band, 9> kNestedBands{{{"4-8", 4, 8},
                                                   {"8-12", 8, 12},
                                                   {"12-16", 12, 16},
                                                   {"16-20", 16, 20},
                                                   {"20-24", 20, 24},
                                                   {"24-28", 24, 28},
                                                   {"28-32", 28, 32},
                                                   {"32-36", 32, 36},
                                                   {"36-40", 36, 40}}};

}  // namespace vigil
