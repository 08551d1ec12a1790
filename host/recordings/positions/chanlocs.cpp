#include "host/recordings/positions/chanlocs.h"

#include "host/core/text.h"
#include "host/recordings/channels/channels.h"

namespace vigil {

std::vector<Channel> eeglab_channels(const MatValue& chanlocs) {
  std::vector<Channel> channels;
  for (std::int64_t c = 0; c < chanlocs.elements(); ++c) {
    const MatValue& type = chanlocs.field("type", c);
    Channel& channel = channels.emplace_back();
    channel.name = chanlocs.field("labels", c).text();
    // The type is free text, and some importers fill it with the electrode's make or a number.
    channel.type = type_called(type.text());
    if (channel.type == ChannelType::kOther && lower_case(type.text()) != "misc" &&
        (type.number() || is_named_as_eeg(channel.name))) {
      channel.type = ChannelType::kEeg;
    }
    const auto nose = chanlocs.field("X", c).number();
    const auto left = chanlocs.field("Y", c).number();
    const auto up = chanlocs.field("Z", c).number();
    if (nose && left && up) channel.position = Position{-*left, *nose, *up};
  }
  return channels;
}

}  // namespace vigil
