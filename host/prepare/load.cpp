#include "host/prepare/load.h"

namespace vigil {

std::vector<Channel> list_channels(const std::string& name, const v1::Reading& options,
                                   const Context& context) {
  std::vector<Channel> channels;
  read_recording(name, context.inputs, options, [&](const std::vector<Channel>& offered) {
    channels = offered;
    return std::vector<int>();
  });
  return channels;
}

Recording load_recording(const std::string& name, const v1::Reading& options,
                         const Context& context, const ChannelPick& pick) {
  context.check_cancelled();
  return read_recording(name, context.inputs, options, pick);
}

}  // namespace vigil
