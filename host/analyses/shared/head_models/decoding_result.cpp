#include "host/analyses/shared/head_models/decoding_result.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>

#include "host/core/errors.h"
#include "host/core/hdf5/node.h"
#include "host/core/result.h"
#include "host/recordings/files/binary.h"
#include "host/recordings/tables/manifest.h"
#include "vigil/v1/decode.pb.h"

namespace vigil {
namespace {

hdf5::Node open_decoding_result(const std::string& file, Inputs& inputs) {
  if (InputFile(file, inputs).head(4) == "\x89HDF") {
    hdf5::Node root = hdf5::Node::open(inputs.locate(file), file);
    if (root.number_attribute("format_version").value_or(0) > kResultFormatVersion) {
      throw InputError("{}: was written by a later release of vigil. Use that release.", file);
    }
    if (root.text_attribute("analysis") == "decode") return root;
  }
  throw InputError("{}: is not a result of vigil decode. Give its output folder or result.h5.",
                   file);
}

std::vector<Channel> pattern_channels(const hdf5::Node& root, const std::string& file) {
  std::vector<Channel> channels;
  for (std::string& name : root.at("tables/electrodes/channel").texts()) {
    channels.push_back({.name = std::move(name)});
  }
  const auto column = [&](const std::string& axis) {
    std::vector<double> values = root.at("tables/electrodes/" + axis).numbers();
    if (values.size() != channels.size())
      refuse_damaged(file, "a table's columns differ in length");
    return values;
  };
  const std::vector<double> x = column("x");
  const std::vector<double> y = column("y");
  const std::vector<double> z = column("z");
  for (std::size_t c = 0; c < channels.size(); ++c) {
    if (std::isfinite(x[c] + y[c] + z[c])) channels[c].position = Position{x[c], y[c], z[c]};
  }
  return channels;
}

}  // namespace

DecodingResult read_decoding_result(const std::string& name, Inputs& inputs) {
  const std::string file = result_file(name, inputs);
  const hdf5::Node root = open_decoding_result(file, inputs);
  v1::DecodeSummary summary;
  google::protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;
  if (!JsonStringToMessage(root.text_attribute("summary"), &summary, lenient).ok()) {
    refuse_damaged(file, "its summary cannot be read");
  }
  DecodingResult result{name,
                        summary.significant(),
                        summary.peak_time(),
                        {summary.classes().begin(), summary.classes().end()},
                        root.at("inputs/name").texts(),
                        pattern_channels(root, file),
                        root.at("tables/features/band").texts(),
                        root.at("contributions/patterns").numbers()};
  if (result.patterns.size() != result.bands.size() * result.channels.size() ||
      !std::ranges::all_of(result.patterns, [](double x) { return std::isfinite(x); })) {
    refuse_damaged(file, "its patterns do not fit its channels");
  }
  return result;
}

}  // namespace vigil
