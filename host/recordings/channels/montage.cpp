// The 10-05 system (Oostenveld and Praamstra 2001), computed from its definition.
#include "host/recordings/channels/montage.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "host/core/text.h"
#include "host/recordings/channels/names.h"

namespace vigil {
namespace {

struct Electrode {
  std::string name;
  Position position;
};
using Electrodes = std::map<std::string, Electrode>;  // by name in lower case

// Rows from nasion to inion, and 5% of that arc, which parts them.
constexpr std::array<std::string_view, 21> kRows{"N",   "NFp", "Fp",  "AFp", "AF",  "AFF", "F",
                                                 "FFC", "FC",  "FCC", "C",   "CCP", "CP",  "CPP",
                                                 "P",   "PPO", "PO",  "POO", "O",   "OI",  "I"};
constexpr double kStepRad = std::numbers::pi / 20;

// On the unit sphere, `around` steps from the nose towards the left ear and `up` steps above it.
Position on_sphere(int around, int up) {
  const double ring = std::cos(up * kStepRad);
  return {-ring * std::sin(around * kStepRad), ring * std::cos(around * kStepRad),
          std::sin(up * kStepRad)};
}

// The point `share` of the way from `top` to `side`, on the circle through `side`, `top` and the
// mirror image of `side`.
Position along_row(const Position& top, const Position& side, double share) {
  const double dy = side[1] - top[1];
  const double dz = side[2] - top[2];
  const double drop = std::hypot(dy, dz);
  const double radius = (side[0] * side[0] + drop * drop) / (2 * drop);
  const double angle = share * std::atan2(-side[0], radius - drop);
  const double fall = radius * (1 - std::cos(angle)) / drop;
  return {-radius * std::sin(angle), top[1] + fall * dy, top[2] + fall * dz};
}

void add_electrode(Electrodes& all, const std::string& name, const Position& unit) {
  all[lower_case(name)] = {
      name, {unit[0] * kHeadRadiusM, unit[1] * kHeadRadiusM, unit[2] * kHeadRadiusM}};
}

// Adds a left electrode and its mirror image. Over the temporal lobe C becomes T.
void add_pair(Electrodes& all, std::string_view row, int odd, bool half, const Position& left) {
  std::string letters(row);
  for (char& c : letters) c = odd >= 7 && c == 'C' ? 'T' : c;
  const std::string suffix = half ? "h" : "";
  add_electrode(all, letters + std::to_string(odd) + suffix, left);
  add_electrode(all, letters + std::to_string(odd + 1) + suffix, {-left[0], left[1], left[2]});
}

Electrodes compute_electrodes() {
  Electrodes all;
  for (int r = 0; r <= 20; ++r) {
    const Position top = on_sphere(0, r);
    add_electrode(all, std::string(kRows[r]) + 'z', top);
    if (r <= 2 || r >= 18) {
      const int up = std::min(r, 20 - r);
      add_pair(all, kRows[r], 1, true, on_sphere(r <= 2 ? 1 : 19, up));
      add_pair(all, kRows[r], 1, false, on_sphere(r <= 2 ? 2 : 18, up));
      continue;
    }
    for (int step = 1; step <= 8; ++step) {
      const bool half = step % 2 == 1;
      add_pair(all, kRows[r], half ? step : step - 1, half,
               along_row(top, on_sphere(r, 2), step / 8.0));
    }
    add_pair(all, kRows[r], 9, true, on_sphere(r, 1));
    add_pair(all, kRows[r], 9, false, on_sphere(r, 0));
  }
  return all;
}

const Electrode* find_electrode(std::string_view name) {
  static const Electrodes kAll = compute_electrodes();
  const auto found = kAll.find(lower_case(name));
  return found == kAll.end() ? nullptr : &found->second;
}

}  // namespace

std::optional<Position> standard_position(std::string_view name) {
  const Electrode* electrode = find_electrode(electrode_name(name));
  return electrode != nullptr ? std::optional(electrode->position) : std::nullopt;
}

std::optional<std::string> standard_spelling(std::string_view name) {
  const Electrode* electrode = find_electrode(name);
  return electrode != nullptr ? std::optional(electrode->name) : std::nullopt;
}

double angle_between(const Position& a, const Position& b) {
  const double cosine = (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) /
                        (std::hypot(a[0], a[1], a[2]) * std::hypot(b[0], b[1], b[2]));
  return std::acos(std::clamp(cosine, -1.0, 1.0));
}

}  // namespace vigil
