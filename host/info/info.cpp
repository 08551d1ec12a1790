#include "host/info/info.h"

#include "host/prepare/load.h"
#include "vigil/v1/info.pb.h"

namespace vigil {
namespace {

const char* type_name(ChannelType type) {
  constexpr const char* kNames[] = {"eeg", "eog", "ecg", "emg", "trigger", "other"};
  return kNames[static_cast<int>(type)];
}

Table channel_table(const std::vector<Channel>& channels) {
  std::vector<std::string> names, types, units;
  for (const Channel& channel : channels) {
    names.push_back(channel.name);
    types.emplace_back(type_name(channel.type));
    units.push_back(channel.unit);
  }
  return {{{"channel", names}, {"type", types}, {"unit", units}}};
}

Table event_table(const std::vector<Event>& events) {
  std::vector<double> onsets_s, durations_s;
  std::vector<std::string> labels;
  for (const Event& event : events) {
    onsets_s.push_back(event.onset_s);
    durations_s.push_back(event.duration_s);
    labels.push_back(event.label);
  }
  return {{{"onset", onsets_s}, {"duration", durations_s}, {"label", labels}}};
}

}  // namespace

std::unique_ptr<Plan> plan_info(const v1::InfoSpec& spec, const Context& context) {
  std::vector<Channel> channels;
  const Recording recording = load_recording(spec.file(), spec.reading(), context,
                                             [&](const std::vector<Channel>& offered) {
                                               channels = offered;
                                               return std::vector<int>();
                                             });
  const auto summary = std::make_shared<v1::InfoSummary>();
  summary->set_file(spec.file());
  summary->set_format(recording.format);
  summary->set_rate(recording.rate_hz);
  summary->set_samples(recording.samples());
  summary->set_duration(recording.samples() > 0 ? recording.samples() / recording.rate_hz : 0);
  summary->set_segments(static_cast<int>(recording.segments.size()));
  for (const Channel& channel : channels) {
    summary->add_channels(channel.name);
    summary->add_channel_types(type_name(channel.type));
  }
  for (const Event& event : recording.events) ++(*summary->mutable_events())[event.label];
  return std::make_unique<FinishedPlan>(Result{
      .summary = summary,
      .tables = {{"channels", channel_table(channels)}, {"events", event_table(recording.events)}},
      .warnings = recording.warnings});
}

}  // namespace vigil
