// EGI's Metafile Format: a folder of XML files and blocks of samples.
#include <chrono>
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/files/clock.h"
#include "host/recordings/files/companions.h"
#include "host/recordings/files/xml.h"
#include "host/recordings/formats/formats.h"
#include "host/recordings/positions/positions.h"

namespace vigil {
namespace {

// An empty document if the folder has no such file.
pugi::xml_document mff_xml(const SourceRequest& request, const std::string& file) {
  const std::string name = request.name + '/' + file;
  if (!request.inputs.has_file(name)) return {};
  return parse_xml(InputFile(name, request.inputs).whole(256), name);
}

struct MffSignal {
  std::vector<Run> blocks;
  double rate_hz = 0;

  std::int64_t samples_in(std::size_t block) const {
    return blocks[block].layout->lanes[0].samples;
  }
};

// `header` is what follows a block's flag and its header's size.
std::shared_ptr<Layout> parse_mff_block(std::string_view header, const std::vector<double>& gains,
                                        const std::string& file, double& rate_hz) {
  Cursor cursor(header, file);
  const std::int64_t bytes = cursor.next<std::uint32_t>();
  const std::int64_t channels =
      checked_count(cursor.next<std::uint32_t>(), kMostChannels, file, "number of channels");
  if (channels == 0 || bytes == 0 || bytes % (4 * channels) != 0)
    refuse_damaged(file, "a block's channels are not of one length");
  cursor.take(4 * channels);  // their offsets, which that settles
  auto layout = std::make_shared<Layout>();
  for (std::int64_t c = 0; c < channels; ++c) {
    const auto depth_and_rate = cursor.next<std::uint32_t>();
    if (rate_hz == 0) rate_hz = checked_rate(depth_and_rate >> 8, file);
    if ((depth_and_rate & 0xFF) != 32 || depth_and_rate >> 8 != rate_hz) {
      throw InputError("{}: is not all 32-bit samples at one rate. Export it as such.", file);
    }
    layout->add({.samples = bytes / 4 / channels, .gain = c < std::ssize(gains) ? gains[c] : 1});
  }
  return layout;
}

MffSignal scan_mff_signal(const SourceRequest& request, int number, Recording& recording) {
  const pugi::xml_document info = mff_xml(request, fmt::format("info{}.xml", number));
  std::vector<double> gains;
  for (const pugi::xml_node calibration : info.document_element().child("calibrations")) {
    if (text_at(calibration, "type") != "GCAL" || !gains.empty()) continue;
    for (const pugi::xml_node gain : calibration.child("channels").children("ch")) {
      gains.push_back(parse_decimal(gain.child_value()).value_or(1));
    }
  }
  const auto file = std::make_shared<InputFile>(
      fmt::format("{}/signal{}.bin", request.name, number), request.inputs);
  MffSignal signal;
  std::shared_ptr<Layout> layout;
  std::string last_header;
  std::int64_t at = 0;
  while (at + 8 <= file->size()) {
    const std::string start = file->read(at, 8);
    const bool has_header = number_at<std::int32_t>(start.data()) != 0;
    const std::int64_t header_bytes = has_header ? number_at<std::uint32_t>(&start[4]) : 4;
    if (header_bytes > file->size() - at) break;
    if (has_header && file->read(at + 8, header_bytes - 8) != last_header) {
      last_header = file->read(at + 8, header_bytes - 8);
      layout = parse_mff_block(last_header, gains, file->name(), signal.rate_hz);
    }
    if (!layout ||
        (!signal.blocks.empty() && layout->lanes.size() != signal.blocks[0].layout->lanes.size())) {
      refuse_damaged(file->name(), "its blocks do not all have the same channels");
    }
    if (layout->record_bytes > file->size() - at - header_bytes) break;
    signal.blocks.push_back({file, layout, at + header_bytes, 1});
    at += header_bytes + layout->record_bytes;
  }
  if (signal.blocks.empty()) refuse_damaged(file->name(), "it holds no whole block of samples");
  if (at != file->size())
    recording.warnings.push_back(file->name() + ": is cut short; its whole blocks were read.");
  return signal;
}

// Sets the segments, and returns the first one's start and the seconds in one tick of the clock.
std::pair<double, double> read_mff_epochs(const SourceRequest& request, const MffSignal& signal,
                                          Recording& recording) {
  const pugi::xml_document epochs = mff_xml(request, "epochs.xml");
  std::size_t block = 0;
  double origin_s = 0;
  double tick_s = 1e-6;
  for (const pugi::xml_node epoch : epochs.document_element().children("epoch")) {
    const auto number = [&](const char* name) {
      return parse_number(text_at(epoch, name)).value_or(0);
    };
    std::int64_t samples = 0;
    for (; block < signal.blocks.size() && block < number("lastBlock"); ++block)
      samples += signal.samples_in(block);
    if (samples == 0) continue;
    if (recording.segments.empty()) {
      // Early versions count nanoseconds.
      const double ratio =
          (number("endTime") - number("beginTime")) * tick_s * signal.rate_hz / samples;
      if (std::abs(ratio / 1000 - 1) < 0.1) tick_s = 1e-9;
      origin_s = number("beginTime") * tick_s;
    }
    const double start_s = number("beginTime") * tick_s - origin_s;
    const double end_s = time_of_sample(recording, static_cast<double>(recording.samples()));
    if (!(start_s >= end_s - 0.5 / signal.rate_hz))
      refuse_damaged(request.name, "its epochs overlap");
    recording.segments.push_back({recording.samples(), samples, start_s});
  }
  if (block < signal.blocks.size())
    refuse_damaged(request.name, "epochs.xml is missing, or does not cover all its samples");
  return {origin_s, tick_s};
}

// Whole seconds since 1970 and the fraction, apart so that microseconds survive, from
// "2018-07-30T10:47:01.021673-04:00".
std::pair<double, double> parse_mff_time(const std::string& text, const std::string& file) {
  if (text.size() < 19) refuse_damaged(file, fmt::format("\"{}\" is not a date and time", text));
  const auto field = [&](std::size_t at, int width) {
    return static_cast<int>(checked_count(
        parse_number(text.substr(std::min(at, text.size()), width)), 9999, file, "date or time"));
  };
  const std::chrono::sys_days day = std::chrono::year(field(0, 4)) / field(5, 2) / field(8, 2);
  double seconds = day.time_since_epoch().count() * 86400.0 + field(11, 2) * 3600 +
                   field(14, 2) * 60 + field(17, 2);
  const std::size_t zone = std::min(text.find_first_of("+-Z", 19), text.size());
  if (zone + 5 <= text.size()) {
    seconds -=
        (text[zone] == '-' ? -60 : 60) * (field(zone + 1, 2) * 60 + field(text.size() - 2, 2));
  }
  return {seconds, parse_number('0' + text.substr(19, zone - 19)).value_or(0)};
}

void read_mff_events(const SourceRequest& request, double origin_s, double tick_s,
                     Recording& recording) {
  const std::string began = text_at(mff_xml(request, "info.xml").document_element(), "recordTime");
  if (const std::optional<ClockTime> clock = parse_clock_time(began)) {
    recording.start_time_s = clock->seconds + origin_s;
    recording.start_day = clock->day;
  }
  for (const std::string& name : mff_files(request.name, request.inputs)) {
    if (!lower_case(base_name(name)).starts_with("events")) continue;
    const auto [start, start_fraction] = parse_mff_time(began, request.name + "/info.xml");
    const pugi::xml_document track = mff_xml(request, base_name(name));
    for (const pugi::xml_node event : track.document_element().children("event")) {
      const std::string begins = text_at(event, "beginTime");
      const auto [seconds, fraction] =
          begins.empty() ? std::pair<double, double>(NAN, 0) : parse_mff_time(begins, name);
      recording.events.push_back({(seconds - start) + (fraction - start_fraction) - origin_s,
                                  parse_number(text_at(event, "duration")).value_or(0) * tick_s,
                                  text_at(event, "code")});
    }
  }
  // A segmented file sorts its segments into categories.
  const pugi::xml_document categories = mff_xml(request, "categories.xml");
  for (const pugi::xml_node category : categories.document_element().children("cat")) {
    for (const pugi::xml_node segment : category.child("segments").children("seg")) {
      if (const std::optional<double> ticks = parse_number(text_at(segment, "evtBegin"))) {
        recording.events.push_back({*ticks * tick_s - origin_s, 0, text_at(category, "name")});
      }
      if (std::string_view(segment.attribute("status").value()) != "bad") continue;
      const auto time_s = [&](const char* field) {
        return parse_number(text_at(segment, field)).value_or(NAN) * tick_s - origin_s;
      };
      recording.bad_stretches.push_back({time_s("beginTime"), time_s("endTime")});
    }
  }
}

std::vector<Channel> mff_electrodes(const SourceRequest& request, std::size_t count) {
  std::vector<Channel> channels;
  for (std::size_t c = 1; c <= count; ++c) channels.push_back({fmt::format("E{}", c)});
  const pugi::xml_document layout = mff_xml(request, "sensorLayout.xml");
  for (const pugi::xml_node sensor :
       layout.document_element().child("sensors").children("sensor")) {
    const unsigned number = sensor.child("number").text().as_uint();
    if (number >= 1 && number <= count && !text_at(sensor, "name").empty())
      channels[number - 1].name = text_at(sensor, "name");
  }
  const pugi::xml_document coordinates = mff_xml(request, "coordinates.xml");
  std::vector<Channel> landmarks;
  for (const pugi::xml_node sensor :
       coordinates.document_element().first_element_by_path("sensorLayout/sensors")) {
    const auto along = [&](const char* axis) {
      return parse_decimal(text_at(sensor, axis)).value_or(0);
    };
    const Position at{along("x"), along("y"), along("z")};
    const unsigned number = sensor.child("number").text().as_uint();
    if (text_at(sensor, "type") == "2") {
      landmarks.push_back({.name = text_at(sensor, "name"), .position = at});
    } else if (number >= 1 && number <= count) {
      channels[number - 1].position = at;
    }
  }
  align_to_landmarks(channels, landmarks);
  return channels;
}

// Physiological channels, such as ECG, are a second signal file.
void add_mff_physiology(const SourceRequest& request, Source& source) {
  Recording& recording = source.recording;
  const pugi::xml_document set = mff_xml(request, "pnsSet.xml");
  if (!set.document_element() || !request.inputs.has_file(request.name + "/signal2.bin")) return;
  const MffSignal signal = scan_mff_signal(request, 2, recording);
  const int first = static_cast<int>(recording.channels.size());
  for (const pugi::xml_node sensor : set.document_element().child("sensors").children("sensor")) {
    const std::string name = text_at(sensor, "name");
    recording.channels.push_back({name, type_called("aux " + name), text_at(sensor, "unit")});
  }
  recording.channels.resize(first + signal.blocks[0].layout->lanes.size(),
                            {.type = ChannelType::kOther});
  // Net Station can drop their last sample.
  source.lengths.resize(recording.channels.size(), signal.rate_hz == recording.rate_hz
                                                       ? recording.samples()
                                                       : lane_length(signal.blocks, 0));
  source.load = [eeg = source.load, signal, first](std::span<const int> picks,
                                                   SampleRanges ranges) {
    const auto split = std::ranges::lower_bound(picks, first);
    ChannelSignals signals = eeg({picks.begin(), split}, ranges);
    std::vector<int> lanes;
    std::transform(split, picks.end(), std::back_inserter(lanes), [&](int c) { return c - first; });
    std::ranges::move(read_runs(signal.blocks, lanes, ranges), std::back_inserter(signals));
    return signals;
  };
}

}  // namespace

std::vector<std::string> mff_files(const std::string& folder, const Inputs& inputs) {
  std::vector<std::string> names = inputs.files_in(folder);
  // Not subject.xml, logs or videos: they tell who the patient is, and need not leave the machine.
  std::erase_if(names, [](const std::string& name) {
    const std::string base = lower_case(base_name(name));
    constexpr std::array kRead{"signal",     "info",         "epochs",      "events",
                               "categories", "sensorlayout", "coordinates", "pnsset"};
    return !(base.ends_with(".xml") || base.ends_with(".bin")) ||
           std::ranges::none_of(kRead, [&](const char* start) { return base.starts_with(start); });
  });
  return names;
}

Source open_mff(const SourceRequest& request) {
  Source source{{.name = request.name, .format = "EGI MFF"}};
  Recording& recording = source.recording;
  const MffSignal signal = scan_mff_signal(request, 1, recording);
  recording.rate_hz = signal.rate_hz;
  recording.channels = mff_electrodes(request, signal.blocks[0].layout->lanes.size());
  const auto [origin_s, tick_s] = read_mff_epochs(request, signal, recording);
  read_mff_events(request, origin_s, tick_s, recording);
  load_from(source, signal.blocks);
  add_mff_physiology(request, source);
  return source;
}

}  // namespace vigil
