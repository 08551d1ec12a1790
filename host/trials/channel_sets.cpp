#include "host/trials/channel_sets.h"

#include <algorithm>
#include <numbers>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/montage.h"
#include "host/recordings/channels/names.h"

namespace vigil {
namespace {

constexpr double kFarthestSubstituteRad = 25 * std::numbers::pi / 180;

std::string nearest_free(std::span<const Channel> channels, const Position& target,
                         const ChannelNames& taken) {
  std::string nearest;
  double best = kFarthestSubstituteRad;
  for (const Channel& channel : channels) {
    if (!channel.position || std::ranges::count(taken, channel.name) > 0) continue;
    const double angle = angle_between(*channel.position, target);
    if (angle < best - 1e-9) {
      best = angle;
      nearest = channel.name;
    }
  }
  return nearest;
}

}  // namespace

std::vector<int> require_channels(std::span<const Channel> channels,
                                  std::span<const std::string> names, const std::string& file) {
  std::vector<int> indices;
  for (const std::string& name : names) {
    const auto index = find_channel(channels, name, file);
    if (!index) {
      throw InputError("{}: no channel is called '{}'. Choose from: {}.", file, name,
                       join_some(names_of(channels), 70));
    }
    if (std::ranges::count(indices, *index) > 0) {
      throw InputError("{}: channel '{}' is named twice in one set. Name it once.", file, name);
    }
    indices.push_back(*index);
  }
  return indices;
}

std::string short_name(std::span<const Channel> channels, int index) {
  const std::string electrode = electrode_name(channels[index].name);
  const auto namesakes = std::ranges::count_if(channels, [&](const Channel& channel) {
    return lower_case(electrode_name(channel.name)) == lower_case(electrode);
  });
  return namesakes == 1 && standard_position(electrode) ? electrode : channels[index].name;
}

std::vector<Channel> common_eeg_channels(std::span<const std::vector<Channel>> files,
                                         std::span<const std::string> file_names) {
  std::vector<Channel> common;
  for (int index = 0; index < std::ssize(files[0]); ++index) {
    Channel channel = files[0][index];
    channel.name = short_name(files[0], index);
    bool everywhere = true;
    for (std::size_t file = 0; file < files.size() && everywhere; ++file) {
      const auto found = find_channel(files[file], channel.name, file_names[file]);
      everywhere =
          found && files[file][*found].type == ChannelType::kEeg && !files[file][*found].bad;
    }
    if (everywhere) common.push_back(std::move(channel));
  }
  return common;
}

ChannelNames nearest_channels(std::span<const Channel> channels,
                              std::span<const std::string> electrodes) {
  const ChannelNames present = names_of(channels);
  ChannelNames chosen;
  for (const std::string& electrode : electrodes) {
    chosen.push_back(std::ranges::count(present, electrode) > 0 ? electrode : "");
  }
  for (std::size_t i = 0; i < electrodes.size(); ++i) {
    const auto target = standard_position(electrodes[i]);
    if (chosen[i].empty() && target) chosen[i] = nearest_free(channels, *target, chosen);
  }
  std::erase(chosen, "");
  return chosen;
}

ChannelNames names_of(std::span<const Channel> channels) {
  ChannelNames names;
  for (const Channel& channel : channels) names.push_back(channel.name);
  return names;
}

}  // namespace vigil
