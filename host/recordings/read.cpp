#include "host/recordings/read.h"

#include <cmath>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/bids.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/channels/names.h"
#include "host/recordings/events_table.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/formats/fif_tags.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/positions/positions.h"
#include "host/recordings/sidecars.h"
#include "host/recordings/tables/manifest.h"
#include "host/recordings/triggers.h"
#include "vigil/v1/reading.pb.h"

namespace vigil {
namespace {

using namespace std::string_view_literals;

// A shell completes a folder's name with a slash.
std::string without_last_slash(std::string name) {
  while (name.size() > 1 && name.ends_with('/')) name.pop_back();
  return name;
}

bool is_mff(const std::string& name, const Inputs& inputs) {
  return !inputs.has_file(name) &&
         (inputs.has_file(name + "/signal1.bin") ||
          (extension_of(name) == ".mff" && !inputs.files_in(name).empty()));
}

bool is_brainvision_header(std::string_view head) {
  const std::string line = lower_case(split(decode_text(head), '\n')[0]);
  return line.find("vision") != std::string::npos && line.find("header file") != std::string::npos;
}

[[noreturn]] void refuse_format(const std::string& name, std::string_view head) {
  const std::string extension = extension_of(name);
  if (head.empty()) throw InputError("{}: is empty. Copy or export it again.", name);
  if (extension == ".eeg" || extension == ".vmrk" || extension == ".fdt") {
    throw InputError("{}: is only a part of a recording. Give its {} file.", name,
                     extension == ".fdt" ? ".set" : ".vhdr");
  }
  if (head.starts_with("\x1F\x8B") || head.starts_with("PK"))
    throw InputError("{}: is compressed. Unpack it first.", name);
  throw InputError(
      "{}: is not a recording in a format that vigil reads: EDF, BDF, GDF, BrainVision, "
      "EEGLAB, EGI, FIF, XDF, a MAT or CSV matrix, or its own HDF5. Export it as one of those.",
      name);
}

Source open_source(const SourceRequest& request) {
  if (is_mff(request.name, request.inputs)) return open_mff(request);
  const std::string head = InputFile(request.name, request.inputs).head(128);
  const std::string extension = extension_of(request.name);
  if (head.empty()) refuse_format(request.name, head);
  if (is_mat(head)) {
    const MatValue variables = read_mat(request.name, request.inputs);
    std::optional<Source> eeglab =
        request.variable.empty() ? open_eeglab(request, variables) : std::nullopt;
    return eeglab ? std::move(*eeglab) : open_mat_matrix(request, variables);
  }
  if (extension == ".csv" || extension == ".tsv" || extension == ".txt")
    return open_text_matrix(request);
  if (head.starts_with("0       ") || head.starts_with("0\0\0\0\0\0\0\0"sv) ||
      head.starts_with("\377BIOSEMI"))
    return open_edf(request);
  if (head.starts_with("GDF ")) return open_gdf(request);
  if (head.starts_with("XDF:")) return open_xdf(request);
  if (head.starts_with("\x89HDF")) return open_hdf5_recording(request);
  if (is_fif(head)) return open_fif(request);
  if (is_brainvision_header(head) || extension == ".vhdr") return open_brainvision(request);
  if (extension == ".raw" && head.size() > 3 && head.starts_with("\0\0\0"sv) && head[3] >= 2 &&
      head[3] <= 7)
    return open_egi_raw(request);
  refuse_format(request.name, head);
}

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

// Each new sample is the mean of the old ones that its span touches: a slow channel is held, and a
// fast one averaged. Triggers are never averaged.
std::vector<float> stretched(const std::vector<float>& signal, std::int64_t samples, bool trigger) {
  std::vector<float> out(samples, NAN);
  const double step = static_cast<double>(signal.size()) / samples;
  for (std::int64_t i = 0; i < samples && !signal.empty(); ++i) {
    const auto first = std::min<std::size_t>(i * step + 1e-6, signal.size() - 1);
    const auto end = std::clamp<std::size_t>((i + 1) * step + 1e-6, first + 1, signal.size());
    const auto part = std::span(signal).subspan(first, end - first);
    out[i] = trigger ? std::ranges::max(part)
                     : std::accumulate(part.begin(), part.end(), 0.0) / part.size();
  }
  return out;
}

// Leaves only the picked channels in the recording, with their samples, and adds the events of the
// channels in `triggers`.
void load_channels(Source& source, const std::vector<double>& factors,
                   const std::vector<int>& picks, const std::vector<int>& triggers) {
  Recording& recording = source.recording;
  const std::vector<Channel> all = std::exchange(recording.channels, {});
  std::vector<int> needed;
  std::ranges::set_union(picks, triggers, std::back_inserter(needed));
  ChannelSignals signals = source.load(needed);
  std::vector<TriggerChannel> triggered;
  std::vector<std::string> other_rate;
  for (std::size_t i = 0; i < needed.size(); ++i) {
    const Channel& channel = all[needed[i]];
    std::vector<float>& signal = signals[i];
    if (std::ranges::binary_search(triggers, needed[i]))
      triggered.push_back({channel.name, trigger_events(signal, recording)});
    if (!std::ranges::binary_search(picks, needed[i])) continue;
    if (const double factor = factors[needed[i]]; factor != 1) {
      for (float& value : signal) value = to_sample(value * factor);
    }
    if (std::ssize(signal) != recording.samples()) {
      signal = stretched(signal, recording.samples(), channel.type == ChannelType::kTrigger);
      other_rate.push_back(channel.name);
    }
    recording.channels.push_back(channel);
    recording.signals.push_back(std::move(signal));
  }
  add_trigger_events(std::move(triggered), source.triggers == Triggers::kFlags, recording);
  if (!other_rate.empty()) {
    recording.warnings.push_back(
        fmt::format("{}: brought to the EEG's {:g} Hz from another rate: {}.", recording.name,
                    recording.rate_hz, join_some(other_rate)));
  }
}

}  // namespace

Recording read_recording(const std::string& name, Inputs& inputs, const v1::Reading& options,
                         const ChannelPick& pick) {
  const SourceRequest request{
      without_last_slash(name),
      inputs,
      options.unit(),
      options.has_input_rate() ? std::optional(options.input_rate()) : std::nullopt,
      options.variable(),
      options.stream(),
      !options.trigger_channel().empty()};
  Source source = open_source(request);
  Recording& recording = source.recording;
  if (request.rate_hz) warn_of_unused_rate(*request.rate_hz, recording);
  const std::optional<int> named_trigger = settle_channels(source, request, options);
  const std::vector<double> factors = settle_units(recording, options.unit());

  const std::vector<std::string> tables(options.events().begin(), options.events().end());
  std::optional<std::string> table;
  if (!tables.empty() || !named_trigger) {
    table = given_or_sidecar(tables.empty() ? "" : events_table_for(request.name, tables),
                             "events.tsv", options, request);
  }
  if (table) read_events_table(*table, options.event_column(), inputs, recording);
  std::erase_if(recording.events, [](const Event& event) {
    return !std::isfinite(event.onset_s + event.duration_s);
  });

  std::vector<int> all(recording.channels.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<int> triggers;
  std::ranges::copy_if(all, std::back_inserter(triggers), [&](int c) {
    const bool wanted =
        !table && source.triggers != Triggers::kListed && c == named_trigger.value_or(c);
    return wanted && recording.channels[c].type == ChannelType::kTrigger;
  });
  load_channels(source, factors, pick ? pick(recording.channels) : all, triggers);
  std::ranges::stable_sort(recording.events, {}, &Event::onset_s);
  return std::move(recording);
}

namespace {

std::vector<std::string> with_companions(const std::string& name, Inputs& inputs) {
  const std::string own = without_last_slash(name);
  std::vector<std::string> names = is_mff(own, inputs) ? mff_files(own, inputs) : std::vector{name};
  const std::string head = inputs.has_file(name) ? InputFile(name, inputs).head(128) : "";
  const std::string extension = extension_of(name);
  if (is_brainvision_header(head) || extension == ".vhdr" || extension == ".set" ||
      extension == ".fif") {
    try {
      const Source source = open_source({name, inputs});
      names.insert(names.end(), source.companions.begin(), source.companions.end());
    } catch (const InputError&) {
      // It may be a lead field or positions. If not, its faults are better told before an upload.
      if (extension != ".fif" && extension != ".set") throw;
    }
  }
  for (const char* suffix : {"events.tsv", "channels.tsv", "electrodes.tsv"}) {
    if (const std::optional<std::string> sidecar = find_sidecar(own, suffix, inputs))
      names.push_back(*sidecar);
  }
  return names;
}

}  // namespace

std::vector<std::string> files_of(const std::string& name, Inputs& inputs) {
  std::vector<std::string> names;
  std::vector<std::string> listed;
  for (const BidsRecording& recording : list_bids_recordings(name, inputs))
    listed.push_back(recording.file);
  if (listed.empty()) {
    names = with_companions(result_file(name, inputs), inputs);
    listed = listed_in_manifest(name, inputs);
  } else if (const auto participants = find_bids_participants(name, inputs)) {
    names.push_back(*participants);
  }
  for (const std::string& file : listed) {
    try {
      append(names, with_companions(file, inputs));
    } catch (const InputError&) {
      names.push_back(file);  // the job says what is wrong with it, and may go on without it
    }
  }
  return names;
}

std::string recording_sha256(const std::string& file, Inputs& inputs) {
  const auto bytes = [&](const std::string& name) {
    return std::filesystem::file_size(inputs.locate(name));
  };
  return inputs.sha256(std::ranges::max(files_of(file, inputs), {}, bytes));
}

}  // namespace vigil
