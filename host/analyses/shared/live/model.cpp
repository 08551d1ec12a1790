#include "host/analyses/shared/live/model.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "host/core/errors.h"
#include "host/core/hdf5/stored_file.h"
#include "host/core/vectors.h"
#include "host/core/whole_file.h"
#include "host/recordings/read.h"
#include "kernels/fbcsp/fbcsp.h"
#include "vigil/v1/reading.pb.h"

namespace vigil {
namespace {

constexpr hdf5::StoredFormat kLiveModelFormat{"vigil model", 1, kMaxModelBytes, "a model",
                                              "Make one with `vigil calibrate`."};
constexpr std::int64_t kMaxTaps = 1 << 15;

}  // namespace

std::string encode_model(const Model& model) {
  const std::size_t features = model.features.size();
  std::size_t longest = 0;
  for (const Model::Feature& feature : model.features)
    longest = std::max(longest, feature.taps.size());
  std::vector<double> filters, taps, weights;
  for (const Model::Feature& feature : model.features) {
    append(filters, feature.filter);
    append(taps, feature.taps);
    weights.push_back(feature.weight);
    taps.resize(weights.size() * longest);
  }
  return hdf5::encode(
      kLiveModelFormat.stamp({{"rate", model.rate_hz},
                              {"window_samples", model.window},
                              {"peak_time", model.peak_time_s},
                              {"bias", model.bias},
                              {"full_scale", model.full_scale},
                              {"accuracy", model.accuracy},
                              {"p_corrected", model.p_corrected}}),
      {{"classes", Array::along("class", model.classes)},
       {"channels", Array::along("channel", model.channels)},
       {"filters",
        Array(filters, {{"feature", features}, {"channel", model.channels.size()}}, "1/uV")},
       {"taps", Array(taps, {{"feature", features}, {"tap", longest}})},
       {"weights", Array::along("feature", weights)},
       {"recordings_sha256", Array::along("recording", model.recordings_sha256)}});
}

Model read_model(const std::filesystem::path& path, const std::string& name) {
  const hdf5::StoredFile file(path, name, kLiveModelFormat);
  Model model{.classes = file.texts("classes", 2, 2),
              .channels = file.texts("channels", 2, kMaxFbcspChannels),
              .rate_hz = file.number("rate", 84, 2048),
              .window = static_cast<int>(file.number("window_samples", 2, 30 * 2048)),
              .peak_time_s = file.number("peak_time", -60, 60),
              .bias = file.number("bias", -1e18, 1e18),
              .full_scale = file.number("full_scale", 1e-18, 1e18),
              .accuracy = file.number("accuracy", 0, 1),
              .p_corrected = file.number("p_corrected", 0, 1),
              .recordings_sha256 = file.texts("recordings_sha256", 0, 4096)};
  const std::vector<double> weights = file.rows("weights", 1, 1, kMaxFbcspFeatures)[0];
  const std::int64_t channels = std::ssize(model.channels);
  auto filters = file.rows("filters", std::ssize(weights), channels, channels);
  auto taps = file.rows("taps", std::ssize(weights), 1, kMaxTaps);
  for (std::size_t f = 0; f < weights.size(); ++f) {
    while (taps[f].size() > 1 && taps[f].back() == 0) taps[f].pop_back();
    model.features.push_back({std::move(filters[f]), std::move(taps[f]), weights[f]});
  }
  return model;
}

std::string read_model_bytes(const std::filesystem::path& path, const std::string& name) {
  read_model(path, name);
  if (std::optional<std::string> bytes = read_whole_file(path)) return *std::move(bytes);
  throw InputError("{}: could not be read to its end. Check the disk, and try again.", name);
}

bool was_trained_on(const Model& model, const std::string& file, Inputs& inputs) {
  return std::ranges::count(model.recordings_sha256, recording_sha256(file, inputs)) > 0;
}

void require_live_signal(const v1::Reading& options) {
  const v1::Cleaning& cleaning = options.cleaning();
  const std::pair<bool, const char*> steps[] = {{cleaning.has_band_pass(), "--band-pass"},
                                                {!cleaning.notch().empty(), "--notch"},
                                                {cleaning.remove_blinks(), "--remove-blinks"},
                                                {cleaning.has_interpolate(), "--interpolate"},
                                                {!cleaning.reference().empty(), "--reference"}};
  for (const auto& [asked, flag] : steps) {
    if (!asked) continue;
    throw InputError(
        "{} changes the signal, and a live run would not. Leave it out: a model has its own band "
        "and spatial filters.",
        flag);
  }
}

}  // namespace vigil
