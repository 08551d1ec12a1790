#include "host/trials/electrodes.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/montage.h"
#include "host/recordings/channels/names.h"
#include "host/trials/channel_sets.h"

namespace vigil {
namespace {

std::string electrode_key(std::string_view name) { return lower_case(electrode_name(name)); }

// One that was set aside counts, as it is asked for by name.
bool is_good_eeg(const Channel& channel) {
  return (channel.type == ChannelType::kEeg || channel.set_aside) && !channel.bad;
}

}  // namespace

std::vector<Channel> pool_electrodes(std::span<const std::vector<Channel>> files,
                                     std::span<const std::string> chosen) {
  std::vector<Channel> pooled;
  std::set<std::string> seen;
  const auto add = [&](Channel channel) {
    if (!seen.insert(electrode_key(channel.name)).second) return;
    channel.name = electrode_name(channel.name);
    if (!channel.position) channel.position = standard_position(channel.name);
    pooled.push_back(std::move(channel));
  };
  if (files.empty()) {
    for (const std::string& name : chosen) add({.name = name});
    return pooled;
  }
  for (const std::vector<Channel>& channels : files) {
    for (const Channel& channel : channels) {
      if (is_good_eeg(channel) && (!channel.set_aside || !chosen.empty())) add(channel);
    }
  }
  if (chosen.empty()) return pooled;
  const std::vector<Channel> all = std::exchange(pooled, {});
  seen.clear();
  const std::vector<int> rows = match_electrodes(chosen, all, "--channels");
  if (const auto absent = left_out(chosen, matched(rows)); !absent.empty()) {
    throw InputError("--channels: no input has a good EEG channel called {}. Choose from: {}.",
                     join_some(absent), join_some(names_of(all), 70));
  }
  for (const int row : rows) add(all[row]);
  return pooled;
}

std::vector<int> match_electrodes(std::span<const std::string> electrodes,
                                  std::span<const std::string> names, const std::string& file) {
  std::multimap<std::string, int> by_key;
  for (int i = 0; i < std::ssize(names); ++i) {
    if (!names[i].empty()) by_key.emplace(electrode_key(names[i]), i);
  }
  std::vector<int> rows;
  for (const std::string& electrode : electrodes) {
    const auto [first, end] = by_key.equal_range(electrode_key(electrode));
    if (std::distance(first, end) > 1) {
      throw InputError("{}: both {} and {} mean the electrode {}. Rename one of them.", file,
                       names[first->second], names[std::next(first)->second], electrode);
    }
    rows.push_back(first == end ? kAbsent : first->second);
  }
  return rows;
}

std::vector<int> match_electrodes(std::span<const std::string> electrodes,
                                  std::span<const Channel> channels, const std::string& file) {
  std::vector<std::string> names;
  for (const Channel& channel : channels) names.push_back(is_good_eeg(channel) ? channel.name : "");
  return match_electrodes(electrodes, names, file);
}

std::vector<std::uint8_t> matched(std::span<const int> rows) {
  std::vector<std::uint8_t> used;
  for (const int row : rows) used.push_back(row != kAbsent ? 1 : 0);
  return used;
}

std::vector<std::string> left_out(std::span<const std::string> electrodes,
                                  std::span<const std::uint8_t> used) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < electrodes.size(); ++i) {
    if (used[i] == 0) names.push_back(electrodes[i]);
  }
  return names;
}

Recording load_electrodes(const std::string& file, std::span<const std::string> electrodes,
                          const v1::Reading& options, const Context& context,
                          const TimePick& when) {
  return load_recording(
      file, options, context,
      [&](const std::vector<Channel>& offered) {
        std::vector<int> picked = match_electrodes(electrodes, offered, file);
        std::erase(picked, kAbsent);
        std::ranges::sort(picked);
        return picked;
      },
      when);
}

}  // namespace vigil
