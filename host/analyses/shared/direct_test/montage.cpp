#include "host/analyses/shared/direct_test/montage.h"

#include <algorithm>

#include "host/core/errors.h"
#include "host/core/vectors.h"
#include "host/trials/channel_sets.h"
#include "host/trials/electrodes.h"

namespace vigil::direct {
namespace {

constexpr int kMostUnreduced = 24;
constexpr int kMostOfEachHelper = 4;

// The 10-20 system, and the electrodes before and behind each hand area. The hand areas choose
// first, so that no other electrode takes their nearest channel.
const std::vector<std::string> kElectrodes{"C3", "C4", "Cz", "FC3", "FC4", "CP3", "CP4", "F3",
                                           "Fz", "F4", "P3", "Pz",  "P4",  "T7",  "T8",  "F7",
                                           "F8", "P7", "P8", "Fp1", "Fp2", "O1",  "O2"};

std::vector<Channel> reduced(const Montage& all) {
  if (all.eeg <= kMostUnreduced) return all.channels;
  const ChannelNames near =
      all.placed() ? nearest_channels(all.channels, kElectrodes) : ChannelNames();
  std::vector<int> kept =
      indices_where(all.eeg, [&](int c) { return index_of(near, all.channels[c].name) >= 0; });
  // Without positions, or with a cap over one region, even steps through the list must do.
  if (2 * kept.size() < kElectrodes.size()) {
    for (int i = 0; i < std::ssize(kElectrodes) && kept.size() < kElectrodes.size(); ++i)
      add_new(kept, (2 * i + 1) * all.eeg / (2 * static_cast<int>(kElectrodes.size())));
    std::ranges::sort(kept);
  }
  return picked(all.channels, kept);
}

void add_helpers(std::span<const std::vector<Channel>> files, ChannelType type, Montage& montage) {
  for (const std::vector<Channel>& channels : files) {
    for (const Channel& channel : channels) {
      if (channel.type != type || channel.bad) continue;
      if (montage.of_type(type).size() == kMostOfEachHelper) return;
      if (index_of(names_of(montage.channels), channel.name) < 0)
        montage.channels.push_back(channel);
    }
  }
}

}  // namespace

std::vector<int> Montage::of_type(ChannelType type) const {
  return indices_where(channels.size(), [&](int c) { return channels[c].type == type; });
}

bool Montage::placed() const {
  return 2 * std::ssize(
                 indices_where(eeg, [&](int c) { return channels[c].position.has_value(); })) >
         eeg;
}

Montage choose_montage(std::span<const std::vector<Channel>> files,
                       std::span<const std::string> chosen, const std::string& file) {
  if (chosen.size() > kMostChosenChannels) {
    throw InputError("--channels names {} channels. Name {} at most, or leave it out.",
                     chosen.size(), kMostChosenChannels);
  }
  Montage montage{pool_electrodes(files, chosen)};
  if (montage.channels.empty()) {
    throw InputError(
        "{}: no good EEG channel. See `vigil info`, and give the channels' types with "
        "--channels-table.",
        file);
  }
  montage.eeg = montage.size();
  if (chosen.empty()) montage.channels = reduced(montage);
  montage.eeg = montage.size();
  add_helpers(files, ChannelType::kEog, montage);
  add_helpers(files, ChannelType::kEmg, montage);
  return montage;
}

}  // namespace vigil::direct
