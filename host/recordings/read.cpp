#include "host/recordings/read.h"

#include <cmath>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/channels/names.h"
#include "host/recordings/events/events_table.h"
#include "host/recordings/events/labels.h"
#include "host/recordings/events/triggers.h"
#include "host/recordings/excerpts.h"
#include "host/recordings/open.h"
#include "host/recordings/positions/positions.h"
#include "host/recordings/sidecars.h"
#include "vigil/v1/reading.pb.h"

namespace vigil {
namespace {

void warn_of_unused_rate(double rate_hz, Recording& recording) {
  if (recording.rate_hz == rate_hz || recording.rate_hz == 0) return;
  recording.warnings.push_back(
      fmt::format("{}: states its own rate, {:g} Hz, so --input-rate was not used.", recording.name,
                  recording.rate_hz));
}

void rename_channels(const v1::Reading& options, Recording& recording) {
  if (options.channel_names().empty()) return;
  std::vector<Channel*> named;
  const bool all = options.channel_names_size() == std::ssize(recording.channels);
  for (Channel& channel : recording.channels) {
    if (all || channel.type == ChannelType::kEeg) named.push_back(&channel);
  }
  if (std::ssize(named) != options.channel_names_size()) {
    throw InputError(
        "{}: has {}, {} of them EEG, but --channel-names gives {}. Name all, or all the EEG, in "
        "order.",
        recording.name, count_of(std::ssize(recording.channels), "channel"), named.size(),
        options.channel_names_size());
  }
  for (int c = 0; c < std::ssize(named); ++c) {
    named[c]->name = options.channel_names(c);
    named[c]->type = infer_type(*named[c]);
  }
}

// The index of the channel that --trigger-channel gives by name, by number from 1, or as "last".
int trigger_index(const std::string& wanted, const Recording& recording) {
  const int count = static_cast<int>(recording.channels.size());
  if (const auto named = find_channel(recording.channels, wanted, recording.name)) return *named;
  const double number = lower_case(wanted) == "last" ? count : parse_number(wanted).value_or(0);
  if (number >= 1 && number <= count && number == std::floor(number))
    return static_cast<int>(number) - 1;
  throw InputError(
      "{}: has no channel {}. Give --trigger-channel a name, a number from 1 to {}, or last.",
      recording.name, wanted, count);
}

// The file that an option names, or else the BIDS sidecar.
std::optional<std::string> given_or_sidecar(const std::string& given, std::string_view suffix,
                                            const v1::Reading& options,
                                            const SourceRequest& request) {
  if (!given.empty()) return given;
  return options.ignore_sidecars() ? std::nullopt
                                   : find_sidecar(request.name, suffix, request.inputs);
}

// Settles names, types and positions. Returns the index of the trigger channel, if one was named.
std::optional<int> settle_channels(Source& source, const SourceRequest& request,
                                   const v1::Reading& options) {
  Recording& recording = source.recording;
  for (Channel& channel : recording.channels) {
    if (!source.types_are_final) channel.type = infer_type(channel);
  }
  make_names_unique(recording);
  std::optional<int> trigger;
  const bool named_later =
      std::ranges::count(options.channel_names(), options.trigger_channel()) > 0;
  if (named_later) rename_channels(options, recording);
  if (request.trigger_is_named) {
    trigger = trigger_index(options.trigger_channel(), recording);
    recording.channels[*trigger].type = ChannelType::kTrigger;
    if (source.triggers == Triggers::kListed) source.triggers = Triggers::kCodes;
  }
  if (!named_later) rename_channels(options, recording);
  make_names_unique(recording);
  if (const auto table =
          given_or_sidecar(options.channels_table(), "channels.tsv", options, request)) {
    apply_channels_table(*table, request.inputs, recording);
    if (trigger) recording.channels[*trigger].type = ChannelType::kTrigger;
  }
  settle_positions(recording.channels);
  if (const auto file = given_or_sidecar(options.positions(), "electrodes.tsv", options, request)) {
    if (apply_positions(*file, request.inputs, recording) == 0 && !options.positions().empty()) {
      throw InputError("{}: places none of the channels of {}. Check that their names agree.",
                       *file, request.name);
    }
  }
  add_standard_positions(recording.channels);
  return trigger;
}

struct OpenedSource {
  Source source;
  std::optional<int> named_trigger;
  std::vector<Channel> as_stored;  // before their units were settled
  std::vector<double> factors;     // from those units
};

SourceRequest request_for(const std::string& name, Inputs& inputs, const v1::Reading& options) {
  if (options.has_encoding()) inputs.set_encoding(options.encoding());
  return {without_last_slash(name),
          inputs,
          options.unit(),
          options.has_input_rate() ? std::optional(options.input_rate()) : std::nullopt,
          options.variable(),
          options.stream(),
          !options.trigger_channel().empty()};
}

OpenedSource open_and_settle(const SourceRequest& request, const v1::Reading& options) {
  OpenedSource opened{open_source(request)};
  Recording& recording = opened.source.recording;
  if (request.rate_hz) warn_of_unused_rate(*request.rate_hz, recording);
  opened.named_trigger = settle_channels(opened.source, request, options);
  opened.as_stored = recording.channels;
  opened.factors = settle_units(recording, options.unit());
  // Types that were settled before, or that the user's own table gives, stand.
  if (!opened.source.types_are_final && !options.keep_unplaced() && !options.has_channels_table())
    set_aside_unplaced(recording);
  return opened;
}

// A piece at a time where the format allows it, so that days of signal take no memory.
SampleStream stream_of(const Source& source, int channel) {
  const auto whole = std::make_shared<ChannelSignals>();
  return [&source, channel, whole](const std::function<void(std::span<const float>)>& sink) {
    constexpr std::int64_t kPieceSamples = 1 << 18;
    const std::int64_t length = source.length_of(channel);
    const auto load = [&](std::int64_t first, std::int64_t end) {
      return source.load({&channel, 1}, std::array{SampleRange{first, end}});
    };
    if (!source.seeks) {
      if (whole->empty()) *whole = load(0, length);
      return sink(whole->at(0));
    }
    for (std::int64_t first = 0; first < length; first += kPieceSamples)
      sink(load(first, std::min(first + kPieceSamples, length)).at(0));
  };
}

void read_triggers(OpenedSource& opened, const v1::Reading& options) {
  Source& source = opened.source;
  std::vector<TriggerChannel> triggers;
  for (int c = 0; c < std::ssize(opened.as_stored); ++c) {
    if (opened.as_stored[c].type != ChannelType::kTrigger || c != opened.named_trigger.value_or(c))
      continue;
    triggers.push_back({opened.as_stored[c], source.length_of(c), stream_of(source, c),
                        c == opened.named_trigger,
                        options.has_trigger_threshold() ? std::optional(options.trigger_threshold())
                                                        : std::nullopt});
  }
  if (triggers.empty() && options.has_trigger_threshold()) {
    throw InputError("{}: has no trigger channel for --trigger-threshold. Give --trigger-channel.",
                     source.recording.name);
  }
  add_trigger_events(triggers, source.triggers == Triggers::kFlags, source.recording);
}

void warn_of_other_clock(Recording& recording) {
  std::vector<Event> outside;
  std::ranges::copy_if(recording.events, std::back_inserter(outside),
                       [&](const Event& event) { return lies_outside(recording, event); });
  if (2 * outside.size() > recording.events.size())
    recording.warnings.push_back(recording.name + ": " + describe_outside(recording, outside));
}

void read_events(OpenedSource& opened, const SourceRequest& request, const v1::Reading& options) {
  Recording& recording = opened.source.recording;
  const std::vector<std::string> tables(options.events().begin(), options.events().end());
  std::optional<std::string> table;
  if (!tables.empty() || !opened.named_trigger) {
    table = given_or_sidecar(tables.empty() ? "" : events_table_for(request.name, tables),
                             "events.tsv", options, request);
  }
  if (table) {
    // What the recording itself marks as bad stays so.
    add_bad_stretches(recording);
    read_events_table(*table, options.event_column(), request.inputs, recording);
  } else if (opened.source.triggers != Triggers::kListed) {
    read_triggers(opened, options);
  }
  settle_events(recording);
  add_bad_stretches(recording);
  if (!table) warn_of_other_clock(recording);
}

void warn_of_bad_stretches(Recording& recording) {
  double bad_s = 0;
  for (const TimeSpan& span : recording.bad_stretches) bad_s += span.end_s - span.start_s;
  if (bad_s == 0) return;
  recording.warnings.push_back(
      fmt::format("{}: marks {:g} s as bad, in {}. Analyses leave that out, with any trial that "
                  "needs it, unless "
                  "--keep-bad-stretches is given.",
                  recording.name, bad_s, count_of(std::ssize(recording.bad_stretches), "place")));
}

Excerpts excerpts_to_read(Recording& recording, const v1::Reading& options, const TimePick& when) {
  const std::span<const TimeSpan> bad(
      recording.bad_stretches.data(),
      options.keep_bad_stretches() ? 0 : recording.bad_stretches.size());
  Excerpts excerpts = choose_excerpts(recording, when ? when(recording) : std::nullopt, bad);
  if (!excerpts.ranges.empty()) return excerpts;
  // Nothing is wanted of it, but every recording has some signal.
  excerpts = choose_excerpts(recording, std::nullopt, bad);
  if (excerpts.ranges.empty()) {
    throw InputError("{}: is all marked as bad. Leave it out, or give --keep-bad-stretches.",
                     recording.name);
  }
  Segment first = excerpts.segments[0];
  first.samples = std::min<std::int64_t>(first.samples, 1 << 16);
  return {{{excerpts.ranges[0].first, excerpts.ranges[0].first + first.samples}}, {first}};
}

// Gives the recording the picked channels' samples, and the excerpts as its segments.
void load_channels(OpenedSource& opened, const std::vector<int>& picks, Excerpts excerpts) {
  Recording& recording = opened.source.recording;
  recording.signals = read_excerpts(opened.source, picks, excerpts.ranges);
  std::vector<std::string> other_rate;
  for (std::size_t i = 0; i < picks.size(); ++i) {
    if (const double factor = opened.factors[picks[i]]; factor != 1) {
      for (float& value : recording.signals[i]) value = to_sample(value * factor);
    }
    if (opened.source.length_of(picks[i]) != recording.samples())
      other_rate.push_back(recording.channels[picks[i]].name);
  }
  recording.segments = std::move(excerpts.segments);
  if (other_rate.empty()) return;
  recording.warnings.push_back(
      fmt::format("{}: brought to the EEG's {:g} Hz from another rate: {}.", recording.name,
                  recording.rate_hz, join_some(other_rate)));
}

}  // namespace

Recording read_recording(const std::string& name, Inputs& inputs, const v1::Reading& options,
                         const ChannelPick& pick, const TimePick& when) {
  const SourceRequest request = request_for(name, inputs, options);
  OpenedSource opened = open_and_settle(request, options);
  Recording& recording = opened.source.recording;
  read_events(opened, request, options);
  if (!options.keep_bad_stretches()) warn_of_bad_stretches(recording);
  std::vector<int> picks(recording.channels.size());
  std::iota(picks.begin(), picks.end(), 0);
  if (pick) picks = pick(recording.channels);
  if (!picks.empty()) load_channels(opened, picks, excerpts_to_read(recording, options, when));
  recording.channels = picked(recording.channels, picks);
  return std::move(recording);
}

std::vector<Channel> read_channels(const std::string& name, Inputs& inputs,
                                   const v1::Reading& options) {
  return open_and_settle(request_for(name, inputs, options), options).source.recording.channels;
}

}  // namespace vigil
