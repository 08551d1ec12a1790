#include "host/analyses/info/info.h"

#include <numeric>

#include "host/analyses/info/quality_result.h"
#include "host/recordings/channels/channels.h"
#include "host/trials/load.h"
#include "vigil/v1/info.pb.h"

namespace vigil {
namespace {

Table channel_table(const std::vector<Channel>& channels) {
  std::vector<std::string> names, types, units;
  for (const Channel& channel : channels) {
    names.push_back(channel.name);
    types.emplace_back(type_word(channel.type));
    units.push_back(channel.unit);
  }
  return {{{"channel", names}, {"type", types}, {"unit", units}}};
}

Table event_table(const std::vector<Event>& events) {
  std::vector<double> onsets_s, durations_s;
  std::vector<std::string> labels, blocks, categories, questions;
  for (const Event& event : events) {
    onsets_s.push_back(event.onset_s);
    durations_s.push_back(event.duration_s);
    labels.push_back(event.label);
    blocks.push_back(event.block);
    categories.push_back(event.category);
    questions.push_back(event.question);
  }
  return {{{"onset", onsets_s},
           {"duration", durations_s},
           {"label", labels},
           {"block", blocks},
           {"category", categories},
           {"question", questions}}};
}

}  // namespace

std::unique_ptr<Plan> plan_info(const v1::InfoSpec& spec, const Context& context) {
  std::vector<Channel> channels;
  const Recording recording = load_recording(
      spec.file(), spec.reading(), context, [&](const std::vector<Channel>& offered) {
        channels = offered;
        std::vector<int> picked(spec.quality() ? offered.size() : 0);
        std::iota(picked.begin(), picked.end(), 0);
        return picked;
      });
  if (spec.quality()) channels = recording.channels;
  const auto summary = std::make_shared<v1::InfoSummary>();
  summary->set_file(spec.file());
  summary->set_format(recording.format);
  summary->set_rate(recording.rate_hz);
  summary->set_samples(recording.samples());
  summary->set_duration(recording.samples() > 0 ? recording.samples() / recording.rate_hz : 0);
  summary->set_segments(static_cast<int>(recording.segments.size()));
  for (const Channel& channel : channels) {
    summary->add_channels(channel.name);
    summary->add_channel_types(type_word(channel.type));
    if (channel.bad) summary->add_bad_channels(channel.name);
  }
  for (const std::string& step : recording.cleaning) summary->add_cleaning(step);
  for (const Event& event : recording.events) ++(*summary->mutable_events())[event.label];
  Result result{
      .summary = summary,
      .tables = {{"channels", channel_table(channels)}, {"events", event_table(recording.events)}},
      .warnings = recording.warnings,
      .cleaning = recording.cleaning};
  if (spec.quality()) {
    const bool high_passed = spec.reading().cleaning().band_pass().start() > 0;
    add_quality(recording, high_passed, context, *summary->mutable_quality(), result);
  }
  return std::make_unique<FinishedPlan>(std::move(result));
}

}  // namespace vigil
