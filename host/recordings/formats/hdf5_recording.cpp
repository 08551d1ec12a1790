#include "host/recordings/formats/hdf5_recording.h"

#include <cmath>

#include "host/core/errors.h"
#include "host/core/hdf5/node.h"
#include "host/core/hdf5/writer.h"
#include "host/core/version.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/files/encoding.h"
#include "host/recordings/formats/formats.h"

namespace vigil {
namespace {

constexpr int kRecordingFormatVersion = 1;
constexpr const char* kRecordingFormatName = "vigil recording";

// The column of /data at which each segment begins, and then the number of columns. Gaps keep
// their length, so that onset x rate is a column, unless they would dwarf the samples.
std::vector<double> segment_columns(const Recording& recording) {
  const auto samples = static_cast<double>(recording.samples());
  const double most =
      std::max(4 * samples, 0x1p28 / std::max<std::size_t>(recording.channels.size(), 1));
  const bool on_clock =
      !recording.epoch_start_s && time_of_sample(recording, samples) * recording.rate_hz <= most;
  std::vector<double> columns{0};
  for (const Segment& segment : recording.segments) {
    if (on_clock)
      columns.back() = std::max(columns.back(), std::round(segment.start_s * recording.rate_hz));
    columns.push_back(columns.back() + segment.samples);
  }
  return columns;
}

template <class Item, class Get>
Array array_of(const char* dimension, const std::vector<Item>& items, Get get,
               const char* unit = "") {
  std::vector<std::remove_cvref_t<std::invoke_result_t<Get, const Item&>>> values;
  values.reserve(items.size());
  for (const Item& item : items) values.push_back(std::invoke(get, item));
  return Array::along(dimension, std::move(values), unit);
}

Arrays describe_as_arrays(const Recording& recording, const std::vector<double>& columns) {
  const auto& channels = recording.channels;
  const auto& events = recording.events;
  std::vector<double> positions;
  for (const Channel& channel : channels) {
    std::ranges::copy(channel.position.value_or(Position{NAN, NAN, NAN}),
                      std::back_inserter(positions));
  }
  return {
      {"channels", array_of("channel", channels, &Channel::name)},
      {"channel_info/type",
       array_of("channel", channels, [](auto& c) { return std::string(type_word(c.type)); })},
      {"channel_info/unit", array_of("channel", channels, &Channel::unit)},
      {"channel_info/resolution", array_of("channel", channels, &Channel::resolution)},
      {"channel_info/bad", array_of("channel", channels, [](auto& c) { return c.bad ? 1 : 0; })},
      {"channel_info/position", Array(positions, {{"channel", channels.size()}, {"axis", 3}}, "m")},
      {"events/onset", array_of("event", events, &Event::onset_s, "s")},
      {"events/duration", array_of("event", events, &Event::duration_s, "s")},
      {"events/label", array_of("event", events, &Event::label)},
      {"events/block", array_of("event", events, &Event::block)},
      {"events/category", array_of("event", events, &Event::category)},
      {"events/question", array_of("event", events, &Event::question)},
      {"segments/start", array_of("segment", recording.segments, &Segment::start_s, "s")},
      {"segments/samples", array_of("segment", recording.segments,
                                    [](auto& s) { return static_cast<double>(s.samples); })},
      {"segments/column", Array::along("segment", std::vector(columns.begin(), columns.end() - 1))},
      {"bad_stretches/start",
       array_of("stretch", recording.bad_stretches, &TimeSpan::start_s, "s")},
      {"bad_stretches/end", array_of("stretch", recording.bad_stretches, &TimeSpan::end_s, "s")},
      {"cleaning", Array::along("step", recording.cleaning)},
      {"warnings", Array::along("warning", recording.warnings)}};
}

// A list that may be absent, as in a file that a script wrote, but not of another length.
template <class T>
std::vector<T> stored_list(const hdf5::Node& root, const std::string& path, std::size_t count,
                           const T& absent, const std::string& file) {
  const std::optional<hdf5::Node> node = root.find(path);
  if (!node) return std::vector<T>(count, absent);
  if (node->size() != count)
    refuse_damaged(file, fmt::format("/{} has {} values, not {}", path, node->size(), count));
  if constexpr (std::is_same_v<T, double>) {
    return node->numbers();
  } else {
    return node->texts();
  }
}

void read_stored_channels(const hdf5::Node& root, std::size_t count, const SourceRequest& request,
                          Recording& recording) {
  const std::string& file = request.name;
  const auto names = stored_list(root, "channels", count, std::string(), file);
  const auto types = stored_list(root, "channel_info/type", count, std::string(), file);
  const auto units = stored_list(root, "channel_info/unit", count, request.implied_unit(), file);
  const auto resolutions = stored_list(root, "channel_info/resolution", count, 0.0, file);
  const auto bad = stored_list(root, "channel_info/bad", count, 0.0, file);
  const auto at = stored_list(root, "channel_info/position", 3 * count, 0.0, file);
  for (std::size_t c = 0; c < count; ++c) {
    recording.channels.push_back({names[c], type_called(types[c]), units[c], resolutions[c],
                                  bad[c] != 0, Position{at[3 * c], at[3 * c + 1], at[3 * c + 2]}});
  }
}

void read_stored_events(const hdf5::Node& root, Recording& recording) {
  const std::optional<hdf5::Node> onsets = root.find("events/onset");
  if (!onsets) return;
  const std::vector<double> onsets_s = onsets->numbers();
  const auto durations_s =
      stored_list(root, "events/duration", onsets_s.size(), 0.0, recording.name);
  for (std::size_t e = 0; e < onsets_s.size(); ++e)
    recording.events.push_back({onsets_s[e], durations_s[e]});
  for (const auto& [path, field] : {std::pair{"events/label", &Event::label},
                                    {"events/block", &Event::block},
                                    {"events/category", &Event::category},
                                    {"events/question", &Event::question}}) {
    const auto texts = stored_list(root, path, onsets_s.size(), std::string(), recording.name);
    for (std::size_t e = 0; e < texts.size(); ++e) recording.events[e].*field = texts[e];
  }
}

// Sets the segments of continuous data, and returns the column at which each begins.
std::vector<std::int64_t> read_stored_segments(const hdf5::Node& root, std::int64_t width,
                                               Recording& recording) {
  const std::optional<hdf5::Node> starts = root.find("segments/start");
  const std::vector<double> starts_s = starts ? starts->numbers() : std::vector{0.0};
  const auto lengths = stored_list(root, "segments/samples", starts_s.size(),
                                   static_cast<double>(width), recording.name);
  const auto stored = stored_list(root, "segments/column", starts_s.size(), 0.0, recording.name);
  std::vector<std::int64_t> columns;
  for (std::int64_t s = 0, end = 0; s < std::ssize(starts_s); ++s) {
    columns.push_back(checked_count(stored[s], width, recording.name, "column of a segment"));
    const std::int64_t samples =
        checked_count(lengths[s], width - columns.back(), recording.name, "length of a segment");
    if (columns.back() < end || samples == 0 ||
        !(starts_s[s] >= (s > 0 ? starts_s[s - 1] : 0) && starts_s[s] < 1e12)) {
      refuse_damaged(recording.name, "its segments are empty, or out of order");
    }
    recording.segments.push_back({recording.samples(), samples, starts_s[s]});
    end = columns.back() + samples;
  }
  return columns;
}

void read_stored_notes(const hdf5::Node& root, const SourceRequest& request, Recording& recording) {
  if (const auto steps = root.find("cleaning")) recording.cleaning = steps->texts();
  if (const auto warnings = root.find("warnings")) recording.warnings = warnings->texts();
  if (const auto start_s = root.number_attribute("start_time"); start_s && std::isfinite(*start_s))
    recording.start_time_s = start_s;
  if (const auto starts = root.find("bad_stretches/start")) {
    const std::vector<double> starts_s = starts->numbers();
    const auto ends_s = stored_list(root, "bad_stretches/end", starts_s.size(), 0.0, request.name);
    for (std::size_t s = 0; s < starts_s.size(); ++s)
      recording.bad_stretches.push_back({starts_s[s], ends_s[s]});
  }
  if (const std::string vendor = root.text_attribute("vendor"); !vendor.empty()) {
    recording.format = vendor;
    for (std::string& warning : recording.warnings) warning.insert(0, request.name + ": ");
  }
  if (root.number_attribute("labels_are_bytes").value_or(0) == 0) return;
  std::vector<std::string*> labels;
  labels.reserve(recording.events.size());
  for (Event& event : recording.events)
    labels.push_back(&(event.label = latin1_bytes(event.label)));
  decode_names(labels, InputFile(request.name, request.inputs), recording.warnings);
}

// `columns` has the column at which each segment of continuous data begins, and is empty for
// epochs.
std::vector<float> read_stored_signal(const hdf5::Node& data, std::int64_t channel,
                                      std::span<const Segment> segments,
                                      std::span<const std::int64_t> columns, SampleRanges ranges) {
  std::vector<float> signal;
  signal.reserve(samples_in(ranges));
  for (const SampleRange& range : ranges) {
    for (std::int64_t at = range.first; at < range.end;) {
      const std::int64_t s =
          std::ranges::upper_bound(segments, at, {}, &Segment::first_sample) - segments.begin() - 1;
      const std::int64_t within = at - segments[s].first_sample;
      const std::int64_t count = std::min(range.end - at, segments[s].samples - within);
      // Whole epochs are read together.
      const std::int64_t epochs = within == 0 ? (range.end - at) / count : 1;
      const std::vector<float> part =
          columns.empty() ? data.block(std::array{s, channel, within},
                                       std::array<std::int64_t, 3>{epochs, 1, count})
                          : data.block(std::array{channel, columns[s] + within},
                                       std::array<std::int64_t, 2>{1, count});
      std::ranges::transform(part, std::back_inserter(signal), to_sample);
      at += std::ssize(part);
    }
  }
  return signal;
}

}  // namespace

void write_hdf5_recording(const Recording& recording, const std::filesystem::path& destination) {
  const std::vector<double> columns = segment_columns(recording);
  const bool epochs = recording.epoch_start_s.has_value();
  const std::size_t channels = recording.channels.size();
  const auto width =
      static_cast<std::size_t>(epochs ? recording.segments.at(0).samples : columns.back());
  std::vector<Dimension> dimensions{{"channel", channels}, {"sample", width}};
  hdf5::Attributes attributes{
      {"format", kRecordingFormatName},    {"format_version", kRecordingFormatVersion},
      {"rate", recording.rate_hz},         {"source", recording.name},
      {"source_format", recording.format}, {"vigil_version", std::string(version())}};
  if (recording.start_time_s) attributes["start_time"] = *recording.start_time_s;
  if (epochs) {
    dimensions.insert(dimensions.begin(), {"trial", recording.segments.size()});
    attributes["epoch_start"] = recording.epoch_start_s.value_or(0);
  }
  const auto produce = [&](const std::function<void(std::span<const float>)>& write) {
    std::vector<float> row(width, NAN);
    for (std::size_t trial = 0; trial < (epochs ? recording.segments.size() : 1); ++trial) {
      for (const std::vector<float>& signal : recording.signals) {
        for (std::size_t s = trial; s < (epochs ? trial + 1 : recording.segments.size()); ++s) {
          const Segment& segment = recording.segments[s];
          std::copy_n(&signal[segment.first_sample], segment.samples,
                      &row[epochs ? 0 : static_cast<std::size_t>(columns[s])]);
        }
        write(row);
      }
    }
  };
  hdf5::write_file(destination, attributes, describe_as_arrays(recording, columns),
                   {"data", dimensions, "uV", produce});
}

Source open_hdf5_recording(const SourceRequest& request, const std::filesystem::path& path) {
  const hdf5::Node root = hdf5::Node::open(path, request.name);
  if (root.number_attribute("format_version").value_or(0) > kRecordingFormatVersion) {
    throw InputError(
        "{}: was written by a newer vigil, in a format that this one cannot read. Update vigil.",
        request.name);
  }
  const std::optional<hdf5::Node> data = root.find("data");
  if (!data || data->shape().size() < 2 || data->shape().size() > 3 || !root.find("channels")) {
    throw InputError(
        "{}: is HDF5, but not a recording as `vigil convert` writes it. Check that it is the right "
        "file.",
        request.name);
  }
  const std::vector<std::int64_t>& shape = data->shape();
  Source source{.recording = {.name = request.name, .format = "vigil HDF5"}, .seeks = true};
  Recording& recording = source.recording;
  // MNE calls nearly every channel EEG, and leaves the triggers unread.
  const bool from_mne = root.number_attribute("from_mne").value_or(0) != 0;
  source.types_are_final = root.find("channel_info/type") && !from_mne;
  if (source.types_are_final || (from_mne && shape.size() == 3))
    source.triggers = Triggers::kListed;
  read_stored_channels(
      root,
      checked_count(shape[shape.size() - 2], kMostChannels, request.name, "number of channels"),
      request, recording);
  read_stored_events(root, recording);
  read_stored_notes(root, request, recording);
  if (data->size() == 0)
    throw InputError("{}: holds no samples. Check that it is the right file.", request.name);
  recording.rate_hz =
      checked_rate(request.rate_hz ? request.rate_hz : root.number_attribute("rate"), request.name);
  std::vector<std::int64_t> columns;
  if (shape.size() == 3) {
    add_epoch_segments(recording, shape[0], shape[2],
                       root.number_attribute("epoch_start").value_or(0));
  } else {
    columns = read_stored_segments(root, shape[1], recording);
  }
  source.load = [data = *data, columns, segments = recording.segments](std::span<const int> picks,
                                                                       SampleRanges ranges) {
    ChannelSignals signals;
    for (const int c : picks)
      signals.push_back(read_stored_signal(data, c, segments, columns, ranges));
    return signals;
  };
  return source;
}

}  // namespace vigil
