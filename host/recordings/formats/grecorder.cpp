// The HDF5 files of g.tec's g.Recorder: samples x channels in microvolts, described in XML.
#include <cmath>
#include <map>
#include <set>

#include "host/core/hdf5/node.h"
#include "host/core/text.h"
#include "host/recordings/channels/channels.h"
#include "host/recordings/files/xml.h"
#include "host/recordings/formats/formats.h"

namespace vigil {
namespace {

pugi::xml_document grecorder_xml(const hdf5::Node& root, const char* path,
                                 const std::string& file) {
  const std::optional<hdf5::Node> node = root.find(path);
  if (!node || node->holds() != hdf5::Node::Holds::kTexts || node->size() == 0) return {};
  return parse_xml(node->texts()[0], file);
}

std::vector<double> grecorder_list(const hdf5::Node& root, const char* path) {
  const std::optional<hdf5::Node> node = root.find(path);
  return node ? node->numbers() : std::vector<double>();
}

void describe_grecorder(const hdf5::Node& root, const SourceRequest& request, std::int64_t channels,
                        Recording& recording) {
  const pugi::xml_document document =
      grecorder_xml(root, "RawData/AcquisitionTaskDescription", request.name);
  const pugi::xml_node task = document.document_element();
  std::optional<double> rate_hz = parse_decimal(text_at(task, "SamplingFrequency"));
  for (const pugi::xml_node channel : task.child("ChannelProperties").children()) {
    if (!rate_hz) rate_hz = parse_decimal(text_at(channel, "SampleRate"));
    // Its other types say how an input is wired, not what it records.
    const ChannelType type = type_called(text_at(channel, "ChannelType"));
    recording.channels.push_back({text_at(channel, "ChannelName"),
                                  type == ChannelType::kOther ? ChannelType::kEeg : type,
                                  request.implied_unit()});
  }
  if (!recording.channels.empty() && std::ssize(recording.channels) != channels) {
    recording.warnings.push_back(request.name +
                                 ": its channel list does not fit its samples, and was not used.");
    recording.channels.clear();
  }
  recording.channels.resize(channels, {.unit = request.implied_unit()});
  recording.rate_hz = checked_rate(rate_hz ? rate_hz : request.rate_hz, request.name);
}

void add_grecorder_events(const hdf5::Node& root, Recording& recording) {
  std::map<double, std::string> names;
  std::set<double> combined;  // several lines, whose value is the code
  const pugi::xml_document types =
      grecorder_xml(root, "AsynchronData/AsynchronSignalTypes", recording.name);
  for (const pugi::xml_node type : types.document_element().children()) {
    const std::optional<double> id = parse_number(text_at(type, "ID"));
    if (!id) continue;
    names[*id] = text_at(type, text_at(type, "Name").empty() ? "Description" : "Name");
    if (lower_case(text_at(type, "IsCombinedSignal")) == "true") combined.insert(*id);
  }
  const std::vector<double> samples = grecorder_list(root, "AsynchronData/Time");
  std::vector<double> ids = grecorder_list(root, "AsynchronData/TypeID");
  std::erase_if(ids, [](double id) { return !std::isfinite(id); });
  std::vector<double> values = grecorder_list(root, "AsynchronData/Value");
  values.resize(ids.size(), 1);
  std::set<double> rising;
  for (std::size_t e = 0; e < ids.size(); ++e) {
    if (values[e] != 0) rising.insert(ids[e]);
  }
  for (std::size_t e = 0; e < std::min(samples.size(), ids.size()); ++e) {
    if (values[e] == 0 && rising.contains(ids[e])) continue;  // the end of a pulse
    const bool coded = combined.contains(ids[e]);
    recording.events.push_back({samples[e] / recording.rate_hz, 0,
                                coded || names[ids[e]].empty()
                                    ? fmt::format("{}", coded ? values[e] : ids[e])
                                    : names[ids[e]]});
  }
}

}  // namespace

std::optional<Source> open_grecorder(const SourceRequest& request) {
  const hdf5::Node root = hdf5::Node::open(request.inputs.locate(request.name), request.name);
  const std::optional<hdf5::Node> data = root.find("RawData/Samples");
  if (!data) return {};
  if (data->shape().size() != 2 || data->size() == 0)
    refuse_damaged(request.name, "its samples are missing, or are no matrix");
  const std::int64_t channels = checked_count(static_cast<double>(data->shape()[1]), kMostChannels,
                                              request.name, "number of channels");
  Source source{.recording = {.name = request.name, .format = "g.Recorder"}, .seeks = true};
  describe_grecorder(root, request, channels, source.recording);
  set_segments(source.recording, data->shape()[0]);
  add_grecorder_events(root, source.recording);
  source.load = [data = *data, channels](std::span<const int> picks, SampleRanges ranges) {
    const std::int64_t most_rows = 1 + (1 << 18) / channels;
    ChannelSignals signals(picks.size());
    for (const SampleRange& range : ranges) {
      for (std::int64_t first = range.first; first < range.end; first += most_rows) {
        const std::int64_t rows = std::min(most_rows, range.end - first);
        const std::vector<float> block =
            data.block(std::array<std::int64_t, 2>{first, 0}, std::array{rows, channels});
        for (std::size_t i = 0; i < picks.size(); ++i) {
          for (std::int64_t row = 0; row < rows; ++row)
            signals[i].push_back(to_sample(block[row * channels + picks[i]]));
        }
      }
    }
    return signals;
  };
  return source;
}

}  // namespace vigil
