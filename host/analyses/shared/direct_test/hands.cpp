#include "host/analyses/shared/direct_test/hands.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/vectors.h"
#include "host/recordings/channels/montage.h"

namespace vigil::direct {
namespace {

constexpr double kFarthestFromHandRad = 25 * std::numbers::pi / 180;
constexpr std::size_t kNeighbours = 4;

bool is_mostly_used(const Person& person, const Layout& layout, int channel) {
  int balance = 0;
  for (const Contrast& contrast : layout.contrasts) {
    for (const int run : contrast.runs) balance += person.runs[run].uses(channel) ? 1 : -1;
  }
  return balance >= 0;
}

// Rounded, so that electrodes which mirror each other tie, and the montage's order decides.
double distance_rad(const Channel& channel, const Position& target) {
  return channel.position ? std::round(1e6 * angle_between(*channel.position, target)) / 1e6
                          : std::numbers::pi;
}

}  // namespace

Hands find_hands(const Person& person, const Layout& layout) {
  Hands hands;
  for (int side = 0; side < 2; ++side) {
    const Position target = standard_position(side == 0 ? "C3" : "C4").value();
    double nearest_rad = kFarthestFromHandRad;
    for (int c = 0; c < person.montage.eeg; ++c) {
      const double angle_rad = distance_rad(person.montage.channels[c], target);
      if (angle_rad >= nearest_rad || !is_mostly_used(person, layout, c)) continue;
      nearest_rad = angle_rad;
      hands.at(side) = c;
    }
  }
  return hands;
}

std::vector<double> local_filter(const Montage& montage, const Run& run, int channel) {
  std::vector<double> weights(montage.size());
  if (!run.uses(channel)) return weights;
  std::vector<int> others =
      indices_where(montage.eeg, [&](int c) { return c != channel && run.uses(c); });
  if (const auto& centre = montage.channels[channel].position) {
    std::ranges::stable_sort(others, {},
                             [&](int c) { return distance_rad(montage.channels[c], *centre); });
    others.resize(std::min(others.size(), kNeighbours));
  }
  weights[channel] = 1;
  for (const int c : others) weights[c] = -1.0 / static_cast<double>(others.size());
  return weights;
}

}  // namespace vigil::direct
