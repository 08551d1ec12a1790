#include "host/trials/cleaning/dense_caps.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/channels/names.h"
#include "host/trials/cleaning/spatial.h"

namespace vigil {
namespace {

// Below the equator of the sphere that fits the cap: about the level of the ear lobes.
constexpr double kLowestScalpRad = 22.5 * std::numbers::pi / 180;
constexpr int kFewestToFitASphere = 8;

// The electrodes of the 257-channel HydroCel net that match those of the 129-channel net one to
// one, with the least squared angle between the maker's template positions. Both have the vertex.
constexpr int kSharedWithSmallerNet[] = {
    1,   5,   6,   8,   9,   11,  12,  13,  17,  18,  19,  20,  21,  23,  25,  26,  27,  29,  30,
    31,  32,  33,  34,  36,  37,  38,  40,  41,  42,  44,  45,  54,  55,  56,  58,  59,  60,  65,
    66,  67,  68,  70,  74,  75,  76,  83,  85,  86,  88,  89,  90,  91,  93,  97,  98,  100, 102,
    104, 106, 108, 115, 117, 118, 119, 120, 122, 123, 126, 127, 129, 130, 132, 133, 137, 139, 142,
    145, 146, 151, 152, 155, 156, 158, 159, 161, 162, 164, 165, 167, 169, 171, 172, 180, 182, 183,
    185, 186, 187, 189, 191, 192, 193, 195, 198, 201, 206, 208, 210, 212, 214, 215, 216, 219, 221,
    223, 224, 226, 228, 230, 231, 237, 238, 241, 247, 248, 249, 252, 255};
constexpr int kNetElectrodes = 256;

// 17 for "E17" and "EEG 017"; 0 if it is no numbered electrode of a net.
int net_number(const Channel& channel) {
  const std::string name = lower_case(electrode_name(channel.name));
  const std::size_t digits = name.find_first_not_of("eg ");
  if (channel.type != ChannelType::kEeg || digits == std::string::npos) return 0;
  const double number = parse_number(name.substr(digits)).value_or(0);
  return number >= 1 && number <= kNetElectrodes ? static_cast<int>(number) : 0;
}

std::vector<int> beyond_smaller_net(const std::vector<Channel>& channels) {
  if (std::ranges::count(channels, kNetElectrodes, net_number) == 0) return {};
  return indices_where(channels.size(), [&](int c) {
    const int number = net_number(channels[c]);
    return number > 0 && !std::ranges::binary_search(kSharedWithSmallerNet, number);
  });
}

std::vector<int> below_scalp(const std::vector<Channel>& channels) {
  std::vector<int> placed = indices_where(channels.size(), [&](int c) {
    return channels[c].type == ChannelType::kEeg && channels[c].position.has_value();
  });
  if (std::ssize(placed) < kFewestToFitASphere) return {};
  const Scalp scalp(channels);
  std::erase_if(placed, [&](int c) { return scalp.direction(c)[2] >= -std::sin(kLowestScalpRad); });
  return placed;
}

}  // namespace

int set_electrodes_aside(std::vector<Channel>& channels, std::string_view kept) {
  if (kept.empty()) return 0;
  const std::vector<int> aside =
      kept == "scalp" ? below_scalp(channels) : beyond_smaller_net(channels);
  for (const int c : aside) {
    channels[c].type = ChannelType::kOther;
    channels[c].bad = true;
  }
  return static_cast<int>(aside.size());
}

}  // namespace vigil
