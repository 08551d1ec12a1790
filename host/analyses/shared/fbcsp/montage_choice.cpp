#include "host/analyses/shared/fbcsp/montage_choice.h"

#include <algorithm>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/trials/load.h"
#include "kernels/fbcsp/fbcsp.h"
#include "vigil/v1/decode.pb.h"

namespace vigil {
namespace {

// A montage up to this size, such as the 10-20 system's, is used whole.
constexpr std::size_t kSmallMontage = 21;
// Without positions to choose by, more channels than this would mostly add time.
constexpr std::size_t kMostUnplacedChannels = 32;

std::vector<ChannelNames> default_sets() {
  return {split("Fp1,Fp2,F3,Fz,F4,T7,C3,Cz,C4,T8,P3,Pz,P4,PO7,Oz,PO8", ','),
          split("F3,Fz,F4,C3,Cz,C4,P3,Pz,P4", ',')};
}

ChannelNames spread_evenly(const ChannelNames& names) {
  const std::size_t count = std::min(names.size(), kMostUnplacedChannels);
  ChannelNames chosen;
  for (std::size_t i = 0; i < count; ++i) chosen.push_back(names[i * names.size() / count]);
  return chosen;
}

MontageChoice nearest_to_defaults(const std::vector<Channel>& eeg) {
  const std::vector<ChannelNames> defaults = default_sets();
  ChannelNames whole_head = nearest_channels(eeg, defaults[0]);
  const ChannelNames motor = nearest_channels(eeg, defaults[1]);
  if (whole_head == defaults[0]) return {defaults};
  if (eeg.size() <= kSmallMontage || whole_head.size() < defaults[0].size() / 2) {
    whole_head = spread_evenly(names_of(eeg));
  }
  MontageChoice choice{{whole_head}};
  if (motor.size() >= 3 && motor.size() < whole_head.size()) choice.sets.push_back(motor);
  std::vector<std::string> listed;
  listed.reserve(choice.sets.size());
  for (const ChannelNames& set : choice.sets) listed.push_back(join(set, " "));
  choice.warnings.push_back(
      fmt::format("Not all of the default electrodes are there, so these channels were chosen: {}. "
                  "Choose others with --channels.",
                  join(listed, "; and ")));
  return choice;
}

ChannelNames named_set(const v1::NameList& list, const std::vector<Channel>& channels,
                       const std::vector<Channel>& eeg, const std::string& file) {
  const ChannelNames names(list.names().begin(), list.names().end());
  if (names.size() == 1 && lower_case(names[0]) == "all") return names_of(eeg);
  ChannelNames set;
  for (const int index : require_channels(channels, names, file)) {
    set.push_back(short_name(channels, index));
  }
  return set;
}

}  // namespace

ChannelNames MontageChoice::all() const {
  ChannelNames names;
  for (const ChannelNames& set : sets) append_new(names, set);
  return names;
}

MontageChoice choose_montage(const v1::DecodeSpec& spec, const Context& context) {
  if (spec.channels_size() > kMaxChannelSets) {
    throw InputError("--channels is given {} times; the limit is {}. Try fewer sets.",
                     spec.channels_size(), kMaxChannelSets);
  }
  const std::vector<std::string> files(spec.files().begin(), spec.files().end());
  std::vector<std::vector<Channel>> offered;
  offered.reserve(files.size());
  for (const std::string& file : files) {
    offered.push_back(list_channels(file, spec.reading(), context));
  }
  const std::vector<Channel> eeg = common_eeg_channels(offered, files);
  if (spec.channels().empty() && eeg.size() < 2) {
    throw InputError("{}: {} to decode; two are needed{}. Name channels with --channels.",
                     join_some(files, 3), count_of(std::ssize(eeg), "EEG channel"),
                     files.size() > 1 ? " that every file has" : "");
  }
  if (spec.channels().empty()) return nearest_to_defaults(eeg);

  MontageChoice choice;
  for (const v1::NameList& list : spec.channels()) {
    const ChannelNames& set = choice.sets.emplace_back(named_set(list, offered[0], eeg, files[0]));
    if (set.size() < 2 || set.size() > kMaxFbcspChannels) {
      throw InputError("--channels gives a set of {}. Name 2 to {}, separated by commas.",
                       count_of(std::ssize(set), "channel"), kMaxFbcspChannels);
    }
  }
  return choice;
}

}  // namespace vigil
